"""Files that a library reads whole: workbooks, MATLAB files and Avro."""
