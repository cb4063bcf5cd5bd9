"""`psha forecast`: the probability of exceeding given levels, and its gain over the long term."""
