"""The control-room page. It reads recordings, and writes only `review.toml` and `results/`."""
