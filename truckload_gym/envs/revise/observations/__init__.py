"""Each file here is one value of `observation=`, and defines `OBSERVATION`."""
