# One plain table of time, residual and error for each pulsar. This example runs as it is.
# Relative paths start from this file.
arrays:
  mine:
    data: [tables]
    # Where a table's header states no unit, give it here.
    # table_time_unit: mjd
    # table_residual_unit: us
    # table_error_unit: us
    continuous: true

searches:
  mine: {array: mine}
