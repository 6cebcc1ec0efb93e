package metrics

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"time"
)

// addRuntime does without runtime/metrics, whose initialiser every station would pay for.
func (s Scrape) addRuntime() {
	threads, _ := runtime.ThreadCreateProfile(nil)
	s.Gauge("go_threads", "Threads that the Go runtime has made.", float64(threads))
	s.Gauge("go_gc_gogc_percent", "GOGC.", float64(gcPercent()))
	s.Gauge("go_gc_gomemlimit_bytes", "GOMEMLIMIT.", float64(debug.SetMemoryLimit(-1))) // which only reads it
	s.Gauge("go_sched_gomaxprocs_threads", "GOMAXPROCS.", float64(runtime.GOMAXPROCS(0)))
	s.Gauge("go_goroutines", "Goroutines.", float64(runtime.NumGoroutine()))
	s.With("version", runtime.Version()).Gauge("go_info", "The version of Go.", 1)
	s.addPauses()
	s.addMemory()
}

// gcPercent can be read only by setting it. No daemon changes it once it serves.
var gcPercent = sync.OnceValue(func() int {
	percent := debug.SetGCPercent(100)
	debug.SetGCPercent(percent)
	return percent
})

func (s Scrape) addPauses() {
	const name, help = "go_gc_duration_seconds", "How long garbage collections paused the program."
	const quarters = 4
	gc := debug.GCStats{PauseQuantiles: make([]time.Duration, quarters+1)}
	debug.ReadGCStats(&gc)
	for i, pause := range gc.PauseQuantiles {
		s.With("quantile", fmt.Sprint(float64(i)/quarters)).add("summary", name, "", help, pause.Seconds())
	}
	s.add("summary", name, "_sum", help, gc.PauseTotal.Seconds())
	s.add("summary", name, "_count", help, float64(gc.NumGC))
}

func (s Scrape) addMemory() {
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	s.Counter("go_memstats_alloc_bytes", "Heap memory that was ever allocated.", float64(m.TotalAlloc))
	s.Counter("go_memstats_mallocs", "Heap objects that were ever allocated.", float64(m.Mallocs))
	s.Counter("go_memstats_frees", "Heap objects that were freed.", float64(m.Frees))
	s.Gauge("go_memstats_heap_objects", "Heap objects that are allocated.", float64(m.HeapObjects))
	s.Gauge("go_memstats_last_gc_time_seconds", "When the last garbage collection ended, since 1970.", float64(m.LastGC)/1e9)
	for _, size := range []struct {
		name, help string
		bytes      uint64
	}{
		{"sys", "All memory that the runtime has from the system.", m.Sys},
		{"alloc", "Heap memory that is allocated.", m.Alloc},
		{"heap_alloc", "Heap memory that is allocated.", m.HeapAlloc},
		{"heap_sys", "Heap memory from the system.", m.HeapSys},
		{"heap_inuse", "Heap memory in spans that hold an object.", m.HeapInuse},
		{"heap_idle", "Heap memory in spans that hold none.", m.HeapIdle},
		{"heap_released", "Heap memory that went back to the system.", m.HeapReleased},
		{"next_gc", "The heap's size at which the next garbage collection is due.", m.NextGC},
		{"stack_sys", "Stack memory from the system.", m.StackSys},
		{"stack_inuse", "Stack memory in use.", m.StackInuse},
		{"mspan_sys", "Memory from the system for the runtime's spans.", m.MSpanSys},
		{"mspan_inuse", "Memory in use for the runtime's spans.", m.MSpanInuse},
		{"mcache_sys", "Memory from the system for the runtime's caches.", m.MCacheSys},
		{"mcache_inuse", "Memory in use for the runtime's caches.", m.MCacheInuse},
		{"buck_hash_sys", "Memory for profiles.", m.BuckHashSys},
		{"gc_sys", "Memory for the garbage collector's records.", m.GCSys},
		{"other_sys", "The runtime's other memory from the system.", m.OtherSys},
	} {
		s.Gauge("go_memstats_"+size.name+"_bytes", size.help, float64(size.bytes))
	}
}
