Copies its input to its output
The end of input reads as zero so a zero byte ends the copy too

,[.,]
