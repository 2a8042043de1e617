package modelfile

import "catte/core/internal/support/pack"

// The structs of format 1. They are released: change nothing here.

type document1 struct {
	Release       string            `msgpack:"release"`
	Metadata      string            `msgpack:"metadata"`
	Rows          int64             `msgpack:"rows"`
	MissingValues int64             `msgpack:"missing_values"`
	DroppedRows   int64             `msgpack:"dropped_rows"`
	Warnings      []string          `msgpack:"warnings"`
	Settings      map[string]string `msgpack:"settings"`
	Layout        layout1           `msgpack:"layout"`
	Members       []member1         `msgpack:"members"`
	Ensemble      *calibration1     `msgpack:"ensemble"`
}

type layout1 struct {
	Axes       []axis1 `msgpack:"axes"`
	Offset     float64 `msgpack:"offset"`
	Scale      float64 `msgpack:"scale"`
	MeanWeight float64 `msgpack:"mean_weight"`
}

type axis1 struct {
	Label   bool         `msgpack:"label"`
	Period  float64      `msgpack:"period"`
	Origin  float64      `msgpack:"origin"`
	Span    float64      `msgpack:"span"`
	IDs     pack.Doubles `msgpack:"ids"`
	Low     float64      `msgpack:"low"`
	High    float64      `msgpack:"high"`
	Support pack.Floats  `msgpack:"support"`
	Gridded bool         `msgpack:"gridded"`
}

type member1 struct {
	Recipe      recipe1      `msgpack:"recipe"`
	State       state1       `msgpack:"state"`
	Calibration calibration1 `msgpack:"calibration"`
}

type recipe1 struct {
	Shape       shape1    `msgpack:"shape"`
	SolverSteps int       `msgpack:"solver_steps"`
	Tolerance   float64   `msgpack:"tolerance"`
	Knots       int       `msgpack:"knots"`
	IndexScales []float64 `msgpack:"index_scales"`
	TimeScale   float64   `msgpack:"time_scale"`
	LabelWidth  int       `msgpack:"label_width"`
	Drive       path1     `msgpack:"drive"`
	DriveKnots  int       `msgpack:"drive_knots"`
	PathWeight  float64   `msgpack:"path_weight"`
	SOAP        bool      `msgpack:"soap"`
	Rate        float64   `msgpack:"rate"`
	Decay       float64   `msgpack:"decay"`
	IndexDecay  float64   `msgpack:"index_decay"`
	BatchRows   int       `msgpack:"batch_rows"`
	PriorWeight float64   `msgpack:"prior_weight"`
	KeepRank    bool      `msgpack:"keep_rank"`
}

type shape1 struct {
	Width           int    `msgpack:"width"`
	State           int    `msgpack:"state"`
	Rank            int    `msgpack:"rank"`
	Frequencies     int    `msgpack:"frequencies"`
	TimeFrequencies int    `msgpack:"time_frequencies"`
	IndexInputs     bool   `msgpack:"index_inputs"`
	Solver          string `msgpack:"solver"`
}

type path1 struct {
	Width  int     `msgpack:"width"`
	Length float64 `msgpack:"length"`
}

type state1 struct {
	Network   network1    `msgpack:"network"`
	Weights   pack.Floats `msgpack:"weights"`
	Posterior posterior1  `msgpack:"posterior"`
	Moments   moments1    `msgpack:"moments"`
	Columns   []int       `msgpack:"columns"`
	History   history1    `msgpack:"history"`
}

type network1 struct {
	Shape      shape1      `msgpack:"shape"`
	Modes      []mode1     `msgpack:"modes"`
	Drive      path1       `msgpack:"drive"`
	DriveKnots pack.Floats `msgpack:"drive_knots"`
}

type mode1 struct {
	Label    bool        `msgpack:"label"`
	Periodic bool        `msgpack:"periodic"`
	Knots    pack.Floats `msgpack:"knots"`
	Grid     pack.Floats `msgpack:"grid"`
	Sites    path1       `msgpack:"sites"`
}

type posterior1 struct {
	Noise      gamma1   `msgpack:"noise"`
	Components []gamma1 `msgpack:"components"`
	Variance   float64  `msgpack:"variance"`
}

type gamma1 struct {
	Shape float64 `msgpack:"shape"`
	Rate  float64 `msgpack:"rate"`
}

type moments1 struct {
	Residual float64   `msgpack:"residual"`
	Spread   float64   `msgpack:"spread"`
	Slope    float64   `msgpack:"slope"`
	Power    []float64 `msgpack:"power"`
	Energy   []float64 `msgpack:"energy"`
}

type history1 struct {
	Components int         `msgpack:"components"`
	Values     pack.Floats `msgpack:"values"`
}

type calibration1 struct {
	Noise      float64  `msgpack:"noise"`
	Freedom    float64  `msgpack:"freedom"`
	FieldShare float64  `msgpack:"field_share"`
	NoiseStd   float64  `msgpack:"noise_std"`
	ByMean     curve1   `msgpack:"by_mean"`
	Factors    []curve1 `msgpack:"factors"`
	Extras     []curve1 `msgpack:"extras"`
	Holes      lattice1 `msgpack:"holes"`
	Score      score1   `msgpack:"score"`
}

type curve1 struct {
	At     pack.Floats `msgpack:"at"`
	Values pack.Floats `msgpack:"values"`
}

type lattice1 struct {
	Axes   []int         `msgpack:"axes"`
	Nodes  []pack.Floats `msgpack:"nodes"`
	Values pack.Floats   `msgpack:"values"`
}

type score1 struct {
	Rows     int     `msgpack:"rows"`
	RMSE     float64 `msgpack:"rmse"`
	MAE      float64 `msgpack:"mae"`
	Coverage float64 `msgpack:"coverage"`
}
