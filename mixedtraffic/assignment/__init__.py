"""One class of traffic on the roads: gradient projection, MSA and Frank-Wolfe."""
