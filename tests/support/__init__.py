"""What the tests share: graphs, batches, files and oracles."""
