"""The methods of the papers, and two baselines. All keep the power limit by dimming every LED by one factor."""
