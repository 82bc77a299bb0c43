"""The catalogue of named instances; selecting, finding and fetching them."""
