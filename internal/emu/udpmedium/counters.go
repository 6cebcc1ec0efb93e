package udpmedium

// counters count all that the medium refuses, mends or gives up, by name.
type counters map[string]uint64

// The counters that are not a [wire.Rejection]. docs/monitoring.md explains each.
const (
	joins             = "joins"
	leaves            = "leaves"
	evictions         = "evictions"
	framesUndelivered = "frames_undelivered"
	framesSpoofed     = "frames_spoofed"
	segmentsResent    = "segments_resent"
	datagramsRepeated = "datagrams_repeated"
	sendErrors        = "send_errors"

	refused           = "refused_"
	tooManyHellos     = "too_many_hellos"
	forged            = "forged"
	badJoin           = "bad_join"
	address           = "address"
	duplicate         = "duplicate"
	full              = "full"
	protocolViolation = "protocol_violation"
)

func newCounters() counters {
	c := counters{}
	for _, name := range []string{joins, leaves, evictions, framesUndelivered, framesSpoofed, segmentsResent, datagramsRepeated, sendErrors} {
		c[name] = 0
	}
	for _, reason := range []string{
		"garbage", "wrong_version", "wrong_key", "unknown_session",
		tooManyHellos, forged, badJoin, address, duplicate, full, protocolViolation,
	} {
		c[refused+reason] = 0
	}
	return c
}
