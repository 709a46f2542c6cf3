"""The network as a problem sees it, with its targets and the states that a walker can be in."""
