//go:build !linux

package socket

import "net"

// SharpenTimers does nothing here.
func SharpenTimers() {}

// NewLine takes conn over.
func NewLine(conn *net.UDPConn) (Line, error) { return PortableLine(conn), nil }

func newListener(conn *net.UDPConn) (Listener, error) {
	_ = conn.SetReadBuffer(receiveBuffer)
	return PortableListener(conn), nil
}
