# From par and tim files alone to a result. It needs the `pint` extra.
# Relative paths start from this file.
arrays:
  mine:
    data: [partim]
    # With a folder of clock files, nothing is downloaded.
    clock_dir: clock
    # The fit goes to results/noise/mine.json. If you have a dictionary, give `noise:` instead.
    fit_noise: true
    harmonics: 14

searches:
  # Each fitted red noise has absorbed the background, so it is marginalised here.
  mine: {array: mine, marginalise_red_noise: true}
