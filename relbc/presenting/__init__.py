"""The last stage: results as relations, frames, text, pictures, files and stored tables."""
