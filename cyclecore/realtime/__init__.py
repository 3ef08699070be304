"""What a method would have said, and forecast, as the sample grew."""
