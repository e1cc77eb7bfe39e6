package study_test

import (
	"strings"
	"testing"
)

func TestFilesInOtherLanguages(t *testing.T) {
	s := example(t, "subjects")
	want := s.fit(t, options{})
	// Each line has the subject, sequence, period and treatment; the test and the reference; and period 2.
	for _, line := range []string{
		"Voluntario,Secuencia,Período,Formulación,Prueba,Referencia,Período 2",
		"Nº de voluntario,Secuencia,Periodo,Tratamiento,Prueba,Referencia,2",
		"Prob.-Nr.,Sequenz,Periode,Behandlung,Prüfprodukt,Vergleich,2",
		"Voluntário,Sequência,Período,Tratamento,Teste,Referência,2",
		"N° sujet,Séquence,Période,Produit,Essai,Produit de référence,Période II",
		"Probanden-Nr.,Sequenz,Periode,Präparat,Prüfpräparat,Referenz,Periode 2",
		"№ добровольца,Последовательность,Период,Препарат,Исследуемый препарат,Препарат сравнения,Период 2",
		"Субъект,Последовательность,Период,Лечение,Тест,Референт,II",
		"受试者编号,给药顺序,周期,制剂,受试制剂T,参比制剂（R）,第二周期",
		"被験者番号,投与順序,時期,製剤,試験製剤,標準製剤,第2期",
		"대상자 번호,순서군,시기,제제,시험약,대조약,2기",
	} {
		t.Run(line, func(t *testing.T) {
			w := strings.Split(line, ",")
			foreign := s.recode("treatment", "T", w[4], "R", w[5]).recode("period", "2", w[6])
			header := says(w[0], w[1], w[2], w[3], "ASC0-t", "Cmax (нг/мл)", "Tmax")
			for _, file := range []sheet{foreign.headed(header...), foreign.headed(header...).drop(w[3])} {
				got := file.fit(t, options{})
				sameFit(t, got, want, 1e-13)
				if got.Design != "2x2" || forReview(got) != "" {
					t.Errorf("design %s with %v", got.Design, got.Checks)
				}
			}
		})
	}
}

func TestLettersThatLookLikeTAndR(t *testing.T) {
	const cyrillicT, cyrillicR, cyrillicB, greekT, greekR = "\u0422", "\u0420", "\u0412", "\u03a4", "\u03a1"
	s := example(t, "subjects")
	want := s.fit(t, options{})
	cyrillic := s.recode("treatment", "T", cyrillicT, "R", cyrillicR)
	spelt := func(s sheet, t, r string) sheet { return s.recode("sequence", "TR", t+r, "RT", r+t) }
	for name, file := range map[string]sheet{
		"some T":           s.put(2, "treatment", cyrillicT).put(5, "treatment", greekT),
		"some R":           s.put(3, "treatment", cyrillicR),
		"Cyrillic":         cyrillic,
		"all Cyrillic":     spelt(cyrillic, cyrillicT, cyrillicR).drop("period"),
		"only sequences":   spelt(s, cyrillicT, cyrillicR).drop("treatment"),
		"all Greek":        spelt(s.recode("treatment", "T", greekT, "R", greekR), greekT, greekR).drop("period"),
		"full width":       s.recode("treatment", "T", "Ｔ", "R", "Ｒ"),
		"in a wide header": example(t, "wide").headed("id", "seq", "AUC_"+cyrillicT, "AUC_"+cyrillicR, "Cmax_"+cyrillicT, "Cmax_"+cyrillicR),
	} {
		t.Run(name, func(t *testing.T) { sameFit(t, file.fit(t, options{}), want, 1e-13) })
	}
	bare := s.drop("sequence")
	checkRefusals(t, map[string]refusal{
		"P for prueba":    {bare.recode("treatment", "T", cyrillicR), options{}, says("different alphabets")},
		"P for placebo":   {bare.plus(says("1", "3", cyrillicR, "10", "2", "1")), options{}, says("different alphabets")},
		"beside a true P": {bare.recode("treatment", "R", "P").put(3, "treatment", cyrillicR), options{}, says("different alphabets")},
		"two kinds of B":  {withAB(bare).drop("sequence").put(3, "treatment", cyrillicB), options{Reference: "B"}, says("different alphabets")},
		"no test":         {bare.recode("treatment", "T", "S", "R", cyrillicR), options{}, says("--reference")},
	})
}
