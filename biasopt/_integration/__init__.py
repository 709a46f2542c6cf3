"""Optuna both ways: problems as objectives, a sampler, imported studies, the dashboard."""
