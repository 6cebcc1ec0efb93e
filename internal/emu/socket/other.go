//go:build !linux

package socket

import "net"

// NewLine takes conn over.
func NewLine(conn *net.UDPConn) (Line, error) {
	_, _ = conn.SetReadBuffer(bufferBytes), conn.SetWriteBuffer(bufferBytes)
	return PortableLine(conn), nil
}

func newListener(conn *net.UDPConn) (Listener, error) {
	_, _ = conn.SetReadBuffer(bufferBytes), conn.SetWriteBuffer(bufferBytes)
	return PortableListener(conn), nil
}
