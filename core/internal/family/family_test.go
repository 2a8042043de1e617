package family_test

import (
	"testing"

	"catte/core/internal/family"
	"catte/core/internal/fixture"
)

func TestTheLinkGoesThereAndBack(t *testing.T) {
	link, rng := family.Link{Offset: 1e9, Scale: 4}, fixture.Random(1)
	fixture.Near(t, "(y − offset)/scale", link.Encode(1e9+10), 2.5, 0)
	fixture.Near(t, "a spread, which has no offset", link.DecodeSpread(2.5), 10, 0)
	for range 100 {
		// Only a subtraction in float64 keeps these digits beside so large an offset.
		y := 1e9 + 4*rng.NormFloat64()
		fixture.Near(t, "the round trip", link.Decode(link.Encode(y)), y, 1e-5)
	}
}

func TestTheScoreIsTheSlopeOfHalfTheLoss(t *testing.T) {
	fixture.Near(t, "0.5·(4 − 1)²", family.Loss(4, 1, 0.5), 4.5, 0)
	rng := fixture.Random(2)
	for range 100 {
		m, y, w := rng.Float32(), rng.Float32(), rng.Float32()
		// A central difference is exact for a square, at any step.
		fixture.Near(t, "the score", family.Score(m, y, w), (family.Loss(m+1, y, w)-family.Loss(m-1, y, w))/4, 1e-6)
	}
}
