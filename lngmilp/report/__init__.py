"""Results as people read them. Functions here return text or bytes, and print nothing."""
