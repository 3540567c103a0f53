# One plain table of time, residual and error for each pulsar.
# Relative paths start from this file.
arrays:
  mine:
    data: [tables]
    # Needed only where a table's header states no unit.
    table_time_unit: mjd
    table_residual_unit: us
    table_error_unit: us
    continuous: true

searches:
  mine: {array: mine}
