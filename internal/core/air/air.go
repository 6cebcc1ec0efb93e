// Package air is the shared medium as a pure event engine in virtual time. The
// simulator and the UDP medium both drive it. state.go shows what a contender does.
//
// Each station senses the carrier for itself, and a frame is judged at its
// receiver. There are two models of that. On the simple air (signal.go) a link is
// heard or not, sensing takes no time, any overlap destroys a frame, and all go
// singly at one rate. With signal strengths (wave.go and ear.go) all of that
// follows from geometry, and each station has a setup of its own.
package air

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"github.com/learning-mac/lmac/internal/core/histogram"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/radio"
)

// MaxStations is the most that one medium or scenario holds.
const MaxStations = 1024

// SinkName names a receiver that is part of the air: it sits beside whoever
// sends to it, acknowledges, and throws the frame away.
const SinkName = "sink"

var sinkAddr = radio.AddrOf(SinkName)

// Config describes an air.
type Config struct {
	PHY     *phy.PHY
	Seed    uint64
	Default Link // every link that is not set by name
	// Signals means that signals have strengths. The air turns to that by itself,
	// for good, once anything needs it.
	Signals     bool
	Propagation Propagation // the zero value is [DefaultPropagation]
	// Frequency is the channel's in MHz, for captures. 0 stands for the first of the PHY's band.
	Frequency int
}

// An Air is one channel. It is not safe for concurrent use.
type Air struct {
	Config
	// AccessDelays holds each delivered frame's time from reaching the head of its
	// queue to the end of its acknowledgement, and Delays all the stations' Delays.
	AccessDelays, Delays histogram.Histogram

	now         time.Duration
	stations    []*Station // in order of joining
	byName      map[string]*Station
	directory   directory
	joins       uint32
	promiscuous []*Station
	sharing     []*Station // those in the first cell
	cells       []*cell    // the first hears everyone
	crowds      map[crowdKey]*crowd
	clocks      heap[cell] // see [Air.windClock]
	timers      heap[Contender]
	waves       heap[wave]
	din         *din // see [Station.judge]
	placed      bool
	walkers     []*Station
	plain       phy.Setup // the PHY's
	eifs        time.Duration
	fastest     float64       // see [Air.Rate]
	agenda      []appointment // by time
	observers   []func(*Transmission)
	watchers    []func(*Transmission) // see [Air.ObserveAccesses]
	observed    Transmission
	vantage     vantage
	starting    []*Contender
	reporting   []*Contender
	report      radio.Report // the one being made
	reuniting   bool         // see [Air.reunite]
	carried     radio.Frame  // see [Contender.handOver]
	signals     uint64       // numbers each transmission
	topology    topology
	departed    Counts
	payload     uint64 // bytes delivered
	calm        calm
}

type appointment struct {
	at time.Duration
	do func()
}

// New returns an empty air at time 0.
func New(c Config) *Air {
	c.Signals, c.Propagation = c.Signals || !c.PHY.Simple(), cmp.Or(c.Propagation, DefaultPropagation)
	return &Air{Config: c, topology: newTopology(c.Default), plain: c.PHY.Setup(), eifs: c.PHY.EIFS(), byName: map[string]*Station{}, directory: newDirectory(), cells: []*cell{newSharedCell(c.PHY)}}
}

// Now is the air time.
func (a *Air) Now() time.Duration { return a.now }

// Rate is the fastest, in bits a second, that any station so far was set up with.
func (a *Air) Rate() float64 { return cmp.Or(a.fastest, a.PHY.Rate) }

// Stations lists those present, in order of joining. The slice is the air's.
func (a *Air) Stations() []*Station { return a.stations }

// At runs do at an air time, before anything else that happens then. It runs
// between events, so it may change the air.
func (a *Air) At(at time.Duration, do func()) {
	i := sort.Search(len(a.agenda), func(i int) bool { return a.agenda[i].at > at })
	a.agenda = slices.Insert(a.agenda, i, appointment{max(at, a.now), do})
}

// Observe calls see at the end of every frame. It must not change the air, and
// what it is given is only valid during the call.
func (a *Air) Observe(see func(*Transmission)) { a.observers = append(a.observers, see) }

// ObserveAccesses is [Air.Observe] for only those frames that are First and Audible, which costs far less.
func (a *Air) ObserveAccesses(see func(*Transmission)) { a.watchers = append(a.watchers, see) }
