"""What the tests of screws share, whether open, ducted or behind a hull. Not itself a kind."""
