"""From a path to bytes or text: decompressing, choosing in an archive and decoding, all within a size limit."""
