"""From the function that lists a user's neighbourhood to the table that the kernels read."""
