"""Playing policies on days, and replaying what they did."""
