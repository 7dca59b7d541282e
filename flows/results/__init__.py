"""From stored runs to `results/`: each run reduced once, then the campaign analysed as a whole."""
