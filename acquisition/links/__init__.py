"""Byte pipes to instruments: serial ports, VISA resources and TCP sockets."""
