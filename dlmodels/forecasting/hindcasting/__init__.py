"""Retrospective forecasts, and their scores."""
