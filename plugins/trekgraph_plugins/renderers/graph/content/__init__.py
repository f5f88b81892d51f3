"""What a drawing shows and says, before anything has a place."""
