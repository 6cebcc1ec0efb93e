package socket

import "slices"

// MaxTrain is the most bytes that one system call sends or receives.
const MaxTrain = 65535

// A Train is datagrams back to back, each of Size bytes but for a shorter last one.
// Linux carries it in one piece as far as it can, and the wire has the datagrams.
type Train struct {
	Bytes []byte
	Size  int
}

// Lone is a train of one datagram.
func Lone(datagram []byte) Train { return Train{datagram, len(datagram)} }

// next takes the first datagram off.
func (t *Train) next() (datagram []byte) {
	n := min(t.Size, len(t.Bytes))
	datagram, t.Bytes = t.Bytes[:n:n], t.Bytes[n:]
	return datagram
}

// sendEach is for a system that takes no trains.
func (t Train) sendEach(send func(datagram []byte) error) error {
	for datagram := range slices.Chunk(t.Bytes, max(t.Size, 1)) {
		if err := send(datagram); err != nil {
			return err
		}
	}
	return nil
}
