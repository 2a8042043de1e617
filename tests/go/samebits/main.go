// Command samebits does in Go what tests/c/same_bits.c does in C, with the same arguments.
package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"log"
	"os"

	"catte/core"
)

const rows, modes = 300, 2

func main() {
	if len(os.Args) != 4 {
		log.Fatal("usage: samebits ROWS_FILE MODEL_FILE fit|variables|load")
	}
	if err := run(os.Args[1], os.Args[2], os.Args[3]); err != nil {
		log.Fatal(err)
	}
}

func run(rowsPath, modelPath, action string) error {
	content, err := os.ReadFile(rowsPath)
	if err != nil {
		return err
	}
	var in struct {
		X             [rows * modes]float64
		T, Y, Weights [rows]float64
	}
	if err := binary.Read(bytes.NewReader(content), binary.NativeEndian, &in); err != nil {
		return err
	}
	var model *core.Model
	if action != "load" {
		model, err = fitAndSave(core.Data{
			Modes: modes, X: in.X[:], T: in.T[:], Y: in.Y[:], Weights: in.Weights[:],
			Labels: []bool{false, true}, Periods: []float64{360, 0},
		}, modelPath, action == "variables")
	} else {
		model, err = core.Load(modelPath)
	}
	if err != nil {
		return err
	}
	out := make([]float64, 2*rows)
	if err := model.PredictDist(in.X[:], in.T[:], out[:rows], out[rows:], core.Spread{}, 0); err != nil {
		return err
	}
	return binary.Write(os.Stdout, binary.NativeEndian, out)
}

func fitAndSave(data core.Data, path string, several bool) (*core.Model, error) {
	var options core.Options
	if err := errors.Join(options.Set("effort", "fast"), options.Set("steps", "100"),
		options.Set("seed", "7"), options.Set("local", "true"), options.Set("seasons", "2.5")); err != nil {
		return nil, err
	}
	if several {
		err := errors.Join(options.Set("variables", "true"), options.Set("family_by_variable", "1=positive"))
		if err != nil {
			return nil, err
		}
	}
	model, err := core.Fit(data, options)
	if err != nil {
		return nil, err
	}
	return model, model.Save(path)
}
