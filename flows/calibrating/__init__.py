"""`towtank calibrate`: loads as typed, staircases recorded or live, and what is kept of them."""
