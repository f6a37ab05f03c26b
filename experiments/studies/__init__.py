"""Many scenarios from one file, run on a cluster: what `stress` and `dataset` share."""
