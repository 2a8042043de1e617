package core

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"catte/core/internal/model"
	"catte/core/internal/modelfile"
)

// These tests find the local stage's parts by reflection, so a new one cannot go unchecked.

// parts lists a value's lists and single values by their paths, which have no positions.
func parts(v reflect.Value, path string, found map[string][]reflect.Value) map[string][]reflect.Value {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		if !v.IsNil() {
			parts(v.Elem(), path, found)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			if field := v.Type().Field(i); field.IsExported() {
				parts(v.Field(i), path+"."+field.Name, found)
			}
		}
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			parts(v.Index(i), path+"[]", found)
		}
		fallthrough
	default:
		found[path] = append(found[path], v)
	}
	return found
}

func partsOf(d *model.Model) map[string][]reflect.Value {
	return parts(reflect.ValueOf(d.Local), "", map[string][]reflect.Value{})
}

// eachPart gives the test each path, with one of its values, and a function that makes a file with those changed.
func eachPart(t *testing.T, test func(path string, v reflect.Value, with func(change func([]reflect.Value)) []byte)) {
	all := partsOf(must(modelfile.Decode(staged())))
	for _, path := range slices.Sorted(maps.Keys(all)) {
		for _, v := range all[path] {
			if v.Kind() == reflect.Slice && v.Len() > 0 {
				all[path][0] = v
			}
		}
		if v := all[path][0]; v.Kind() == reflect.Slice && v.Len() == 0 {
			t.Errorf("the example has no %s", path)
		}
		test(path, all[path][0], func(change func([]reflect.Value)) []byte {
			return spoiled(t, staged(), func(d *model.Model) { change(partsOf(d)[path]) })
		})
	}
}

func set(number float64, values ...reflect.Value) {
	for _, v := range values {
		if v.CanInt() {
			v.SetInt(int64(number))
		} else {
			v.SetFloat(number)
		}
	}
}

func TestEveryNumberOfAStageIsChecked(t *testing.T) {
	eachPart(t, func(path string, v reflect.Value, with func(func([]reflect.Value)) []byte) {
		var absurd []float64
		switch {
		case v.CanFloat():
			absurd = []float64{math.NaN(), -1e35, 1e35}
		case strings.HasSuffix(path, ".Rows") || strings.HasSuffix(path, ".Boxes"):
			absurd = []float64{-1} // they are only reported
		case v.CanInt():
			absurd = []float64{-1, 1 << 40, 1 << 62}
		}
		for _, number := range absurd {
			for end := range 2 {
				content := with(func(values []reflect.Value) { set(number, values[end*(len(values)-1)]) })
				if checkRefusedOrUsable(t, path, content) {
					t.Errorf("%s may be %v", path, number)
				}
			}
		}
	})
}

func TestEveryLengthOfAStageIsChecked(t *testing.T) {
	eachPart(t, func(path string, v reflect.Value, with func(func([]reflect.Value)) []byte) {
		if v.Kind() != reflect.Slice {
			return
		}
		for name, resize := range map[string]func(list reflect.Value) reflect.Value{
			"empty":   func(list reflect.Value) reflect.Value { return list.Slice(0, 0) },
			"shorter": func(list reflect.Value) reflect.Value { return list.Slice(1, list.Len()) },
			"longer":  func(list reflect.Value) reflect.Value { return reflect.Append(list, list.Index(0)) },
		} {
			loaded := checkRefusedOrUsable(t, name+" "+path, with(func(lists []reflect.Value) {
				for _, list := range lists {
					if list.Len() > 0 {
						list.Set(resize(list))
					}
				}
			}))
			if loaded && name != "empty" && v.Index(0).CanFloat() {
				t.Errorf("%s may be %s", path, name)
			}
		}
	})
}

func TestAStageAtTheEdgeOfWhatIsAcceptedAnswers(t *testing.T) {
	loaded := 0
	eachPart(t, func(path string, v reflect.Value, with func(func([]reflect.Value)) []byte) {
		if v.Kind() == reflect.Bool {
			for _, truth := range []bool{false, true} {
				checkRefusedOrUsable(t, path, with(func(values []reflect.Value) {
					for _, v := range values {
						v.SetBool(truth)
					}
				}))
			}
		}
		if !strings.HasPrefix(path, ".Processes") || !v.CanInt() && !v.CanFloat() {
			return
		}
		// Each ladder stops at the first number that is accepted.
		for _, ladder := range [][]float64{{1e9, 1e6, 16, 1}, {-1e9, -1e6, -16}, {1e-40, 2e-9}} {
			for _, number := range ladder {
				content := with(func(values []reflect.Value) { set(number, values...) })
				if checkRefusedOrUsable(t, fmt.Sprint(path, " = ", number), content) {
					loaded++
					break
				}
			}
		}
	})
	if loaded < 60 {
		t.Errorf("only %d files loaded, so too little was tested", loaded)
	}
}
