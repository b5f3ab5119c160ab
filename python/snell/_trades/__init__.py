"""What the rest of snell asks of a trade, alone and under a model."""
