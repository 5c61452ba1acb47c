"""What follows from beat times: intervals, heart rate, HRV and episodes."""
