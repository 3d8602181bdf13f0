Prints a line backwards

Read a line into the cells after the first and stop on the zero that ends it
>+[->>,[----------[++++++++++[-<<+>>]<+>]]<]<

<[.<]                   print it on the way back
++++++++++.             and end with a newline
