package sim

import (
	"context"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/scenario"
)

// InOrder computes jobs 0 to n−1 on all cores and hands the results to use in
// that order, so that nothing depends on the number of cores. It stops at the
// first error.
func InOrder[T any](ctx context.Context, n int, job func(ctx context.Context, i int) (T, error), use func(i int, result T) error) error {
	workers := runtime.GOMAXPROCS(0)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(workers + 1)
	pending := make(chan chan T, 64*workers) // bounds the results held behind a slow job
	group.Go(func() error {
		for i := range n {
			result, err := receive(ctx, pending)
			if err != nil {
				return err
			}
			v, err := receive(ctx, result)
			if err != nil {
				return err
			}
			if err := use(i, v); err != nil {
				return err
			}
		}
		return nil
	})
	for i := 0; i < n && ctx.Err() == nil; i++ {
		result := make(chan T, 1)
		select {
		case pending <- result:
			group.Go(func() error {
				v, err := job(ctx, i)
				if err == nil {
					result <- v
				}
				return err
			})
		case <-ctx.Done():
		}
	}
	return group.Wait()
}

func receive[T any](ctx context.Context, from <-chan T) (v T, err error) {
	select {
	case v = <-from:
	case <-ctx.Done():
		err = ctx.Err()
	}
	return v, err
}

// Mean simulates spec under its seed and the runs−1 that follow it. If ctx ends
// first, it returns the mean of the runs that finished, or nil, with the error.
func Mean(ctx context.Context, spec *scenario.Spec, runs int, o Options) (*report.Report, error) {
	var mean report.Mean
	err := InOrder(ctx, runs,
		func(ctx context.Context, i int) (*report.Report, error) {
			return Run(ctx, WithSeed(spec, spec.Air.Seed+uint64(i)), o)
		},
		func(_ int, r *report.Report) error {
			mean.Add(r)
			return nil
		})
	return mean.Report(), err
}
