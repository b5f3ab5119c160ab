"""The reader of data as people hold it: numbers as text, dates, labels and tables."""
