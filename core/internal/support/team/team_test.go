package team

import (
	"testing"
	"time"
)

func TestEveryTaskRunsOnceAlsoAfterTheTeamHasSlept(t *testing.T) {
	workers := New(4)
	defer workers.Close()
	for round := range 300 {
		runs := make([]int, round%11)
		workers.Run(len(runs), func(i, _ int) { runs[i]++ })
		for i, count := range runs {
			if count != 1 {
				t.Fatalf("round %d ran task %d %d times", round, i, count)
			}
		}
		if round%50 == 0 {
			time.Sleep(5 * spinFor)
		}
	}
}

func TestATasksPanicReachesTheCaller(t *testing.T) {
	workers := New(3)
	defer workers.Close()
	defer func() {
		if cause := recover(); cause != "task 4" {
			t.Errorf("recovered %v", cause)
		}
	}()
	workers.Run(9, func(i, _ int) {
		if i == 4 {
			panic("task 4")
		}
	})
}
