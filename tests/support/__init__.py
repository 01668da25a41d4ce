"""What several folders of tests share, above all the brute force."""
