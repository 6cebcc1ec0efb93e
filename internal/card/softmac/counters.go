package softmac

// A counter is one kind of event.
type counter int

const (
	framesSent counter = iota
	framesHeard
	echoes
	earlyEchoes
	greetings
	bursts
	dataSent
	dataUnacknowledged
	collisions
	yields
	lateSlots
	mendedSlots
	renumberings
	slotTimeMismatches
	orderTimeouts
	droppedSendError
	droppedTruncated
	droppedMalformed
	droppedBadFCS
	droppedForeign
	droppedOtherNetwork
	droppedOtherVersion
	droppedSealed
	droppedUnsealed
	droppedUnauthentic
	droppedReplayed
	droppedUnproven
	droppedOwnAddress
	droppedOtherStation
	droppedDuplicate
	counterCount
)

var counterNames = [counterCount]string{
	framesSent:          "frames_sent",
	framesHeard:         "frames_heard",
	echoes:              "echoes",
	earlyEchoes:         "early_echoes",
	greetings:           "greetings",
	bursts:              "bursts",
	dataSent:            "data_sent",
	dataUnacknowledged:  "data_unacknowledged",
	collisions:          "collisions",
	yields:              "yields",
	lateSlots:           "late_slots",
	mendedSlots:         "mended_slots",
	renumberings:        "renumberings",
	slotTimeMismatches:  "slot_time_mismatches",
	orderTimeouts:       "order_timeouts",
	droppedSendError:    "dropped_send_error",
	droppedTruncated:    "dropped_truncated",
	droppedMalformed:    "dropped_malformed",
	droppedBadFCS:       "dropped_bad_fcs",
	droppedForeign:      "dropped_foreign",
	droppedOtherNetwork: "dropped_other_network",
	droppedOtherVersion: "dropped_other_version",
	droppedSealed:       "dropped_sealed",
	droppedUnsealed:     "dropped_unsealed",
	droppedUnauthentic:  "dropped_unauthentic",
	droppedReplayed:     "dropped_replayed",
	droppedUnproven:     "dropped_unproven",
	droppedOwnAddress:   "dropped_own_address",
	droppedOtherStation: "dropped_other_station",
	droppedDuplicate:    "dropped_duplicate",
}

// Counters counts an engine's events. It is a plain value, and cheap to copy.
type Counters [counterCount]uint64

// ByName returns the counters under the names that docs/monitor-radio.md explains.
func (c *Counters) ByName() map[string]uint64 {
	named := make(map[string]uint64, len(c))
	for i, name := range counterNames {
		named[name] = c[i]
	}
	return named
}
