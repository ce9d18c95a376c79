"""Block models with uneven degrees, for graphs that have direction, two modes or features."""
