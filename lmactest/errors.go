package lmactest

import (
	"errors"
	"net"
	"os"
	"syscall"

	"gvisor.dev/gvisor/pkg/tcpip"
)

// errnos holds the stack's errors by their text, which is all that its adapters keep of them.
var errnos = map[string]syscall.Errno{
	new(tcpip.ErrAborted).String():             syscall.EPIPE,
	new(tcpip.ErrBadLocalAddress).String():     syscall.EADDRNOTAVAIL,
	new(tcpip.ErrClosedForSend).String():       syscall.EPIPE,
	new(tcpip.ErrConnectionAborted).String():   syscall.ECONNABORTED,
	new(tcpip.ErrConnectionRefused).String():   syscall.ECONNREFUSED,
	new(tcpip.ErrConnectionReset).String():     syscall.ECONNRESET,
	new(tcpip.ErrDestinationRequired).String(): syscall.EDESTADDRREQ,
	new(tcpip.ErrHostUnreachable).String():     syscall.EHOSTUNREACH,
	new(tcpip.ErrMessageTooLong).String():      syscall.EMSGSIZE,
	new(tcpip.ErrNetworkUnreachable).String():  syscall.ENETUNREACH,
	new(tcpip.ErrNotConnected).String():        syscall.ENOTCONN,
	new(tcpip.ErrPortInUse).String():           syscall.EADDRINUSE,
	new(tcpip.ErrTimeout).String():             syscall.ETIMEDOUT,
}

func stackError(err tcpip.Error) error {
	if err == nil {
		return nil
	}
	return errorNamed(err.String())
}

func errorNamed(text string) error {
	if errno, ok := errnos[text]; ok {
		return errno
	}
	return errors.New(text)
}

// adapterError returns the cause within an adapter's error, and leaves any other as it is.
func adapterError(err error) error {
	switch op, ok := errors.AsType[*net.OpError](err); {
	case !ok:
		return err
	case op.Timeout():
		return os.ErrDeadlineExceeded
	default:
		return errorNamed(op.Err.Error())
	}
}

func opError(op, network string, source, addr net.Addr, err error) error {
	return &net.OpError{Op: op, Net: network, Source: source, Addr: addr, Err: err}
}
