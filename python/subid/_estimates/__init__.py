"""What is estimated from the draws, and the words in which every output says it."""
