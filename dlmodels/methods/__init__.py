"""Assessment methods: a stock becomes a model, and a model becomes draws."""
