package vocab

import (
	"slices"
	"strings"
)

// Role is what a column is for.
type Role int

// The roles. Those from Time to Specimen belong to the concentrations layout, and
// those from Outcome on to the summary layout.
const (
	Study Role = iota
	Subject
	Treatment
	Period
	Sequence
	Group
	Parameter
	Value
	Time
	NominalTime
	Concentration
	Analyte
	Specimen
	Outcome
	Estimate
	SE
	DF
	Alpha
	MarginLower
	MarginUpper
	// Roles counts them.
	Roles
)

// ranks are the usual names of a role's column, the most trusted first. Of two
// columns that fit a role, the one of the better rank takes it.
type ranks []wordSet

// roles gives each role the name that --column knows it by, and its columns' names.
var roles = [Roles]struct {
	name  string
	ranks ranks
}{
	Study: {"study", ranks{
		set("study"),
		set("study id"),
		set("study no, study number, study code, study name"),
		set("protocol, protocol id, protocol no, protocol number, trial id"),
		set("estudio, estudo, étude, Studie, исследование, 试验编号, 研究编号, 試験番号, 시험번호"),
	}},
	Subject: {"subject", ranks{
		set("USUBJID, unique subject identifier"),
		set(
			"subject, subjects, subject id, subject identifier, subject code",
			"subject no, subject nr, subject num, subject number",
			"subj, subj id, subj no, subj nr, subj num, sub, sub id, sub no, sbj",
			"volunteer, volunteer id, volunteer no, volunteer number",
			"participant, participant id, participant no",
			"patient, patient id, patient no, pat id",
			"Proband", // German
			"sujet",   // French
			"sujeto",  // Spanish
		),
		set(
			"id, vol, vol no, pat no, animal, animal id, donor",
			"rand no, random no, randomization no, randomisation no, randomization number, randomisation number",
		),
		set(
			"voluntario, participante, paciente, individuo, no. sujeto, nº sujeto, número de sujeto, id sujeto",       // Spanish
			"sujeito, no. voluntário, nº voluntário",                                                                  // Portuguese
			"volontaire, n° sujet, no. sujet, numéro de sujet",                                                        // French
			"Probanden, Proband Nr, Probanden Nr, Probandennummer, Probanden ID, Teilnehmer, Versuchsperson, Subjekt", // German
			"субъект, доброволец, испытуемый, участник, пациент, добровольца, субъекта, номер добровольца, номер субъекта", // Russian
			"受试者, 受试者编号, 受试者号, 受试者ID, 随机号, 受試者, 受試者編號",                                                                     // Chinese
			"被験者, 被験者番号, 被験者No, 被験者ID, 症例番号",                                                                               // Japanese
			"대상자, 대상자 번호, 시험대상자, 시험대상자 번호, 피험자, 피험자 번호",                                                                    // Korean
		),
	}},
	Treatment: {"treatment", ranks{
		set(
			"treatment, treatments, actual treatment, treatment code, treatment name, treatment label",
			"trt, trt code, TRTA, treat, tmt, trtmt, tx",
			"formulation, formula, form, product, drug, drug product, preparation",
			"Behandlung",  // German
			"traitement",  // French
			"tratamiento", // Spanish
		),
		set("TRTP, planned treatment"),
		set("TRTAN"),
		set("TRTPN"),
		set("treatment id, trt id, trtmnt, treatment type, formulation code, product code, test/ref, test/reference"),
		set("treatment group, treatment arm, trt group, trt grp, TRT01A"),
		set("TRT01P, EXTRT"),
		set(
			"producto, formulación, medicamento, fármaco",              // Spanish
			"tratamento, produto, formulação",                          // Portuguese
			"produit, médicament, formule",                             // French
			"Präparat, Produkt, Formulierung, Zubereitung, Medikation", // German
			"препарат, лечение, лекарственный препарат, формуляция, терапия", // Russian
			"制剂, 制剂类型, 药物, 药品, 治疗, 处理, 给药制剂, 製劑, 藥物, 治療",                     // Chinese
			"製剤, 薬剤, 投与製剤, 投与薬剤, 処置, 処理",                                     // Japanese
			"제제, 약물, 투여약, 투여약물, 처치, 처리, 치료",                                  // Korean
		),
	}},
	Period: {"period", ranks{
		set(
			"period, periods, period no, period nr, period num, period number",
			"per, prd, APERIOD, study period, analysis period",
			"Periode", // German
			"periodo", // Spanish
		),
		set("APERIODC"),
		set(
			"период, номер периода, периода", // Russian
			"周期, 给药周期, 试验周期, 週期",             // Chinese
			"時期, 期, 期間, 投与期, 投与時期",           // Japanese
			"기간, 시기, 기, 투여기, 투여시기",           // Korean
		),
	}},
	Sequence: {"sequence", ranks{
		set("TRTSEQA, actual sequence"),
		set(
			"sequence, treatment sequence, planned sequence, sequence group, sequence code",
			"seq, trt seq, TRTSEQP",
			"Sequenz",   // German
			"secuencia", // Spanish
		),
		set("TRTSEQAN"),
		set("TRTSEQPN, sequence no, seq no, sequence number, treatment order, dosing order"),
		set(
			"sequência", // Portuguese
			"Reihenfolge, Behandlungsfolge, Behandlungssequenz", // German
			"последовательность, последовательность приема",     // Russian
			"序列, 给药序列, 顺序, 给药顺序, 順序",                            // Chinese
			"投与順序, 投与順, シーケンス",                                  // Japanese
			"순서, 순서군, 투여순서",                                     // Korean
		),
	}},
	Group: {"group", ranks{
		set(
			"group, group no, group number, group id, grp, grp no, dosing group, admission group",
			"Gruppe", // German
			"groupe", // French
			"grupo",  // Spanish, Portuguese
		),
		set("cohort, cohort no, cohort number, dosing cohort"),
		set("группа, 组别, 分组, 組別, 群, 군"),
	}},
	Parameter: {"parameter", ranks{
		set("PARAMCD"),
		set("PPTESTCD"),
		set("parameter, param, PK parameter, PK param, parameter name"),
		set("PPTEST"),
		set("outcome, endpoint, metric, variable, measure"),
		set("name"),
		set("parámetro, paramètre, параметр, 参数, パラメータ, 파라미터"),
	}},
	Value: {"value", ranks{
		set("AVAL"),
		set("PPSTRESN"),
		set("value, parameter value, PK value, result, estimate"),
		set("PPSTRESC"),
		set("PPORRES, COL1"),
		set("valor, resultado, valeur, résultat, Wert, Ergebnis, значение, результат, 数值, 值, 结果, 値, 結果, 값, 결과"),
	}},
	Time: {"time", ranks{
		set("ARRLT"),
		set(actualTime),
		set(timeAfterDose),
		set(plainTime),
		set("AFRLT"),
	}},
	NominalTime: {"nominal_time", ranks{
		set("NRRLT"),
		set(nominalTime),
		set("PCELTM"),
		set("ATPT, PCTPT"),
		set("ATPTN, PCTPTNUM", timePoint),
		set(plainTime),
		set("NFRLT"),
	}},
	Concentration: {"concentration", ranks{
		set("AVAL"),
		set("PCSTRESN"),
		set("concentration, concentrations, conc, plasma concentration, plasma conc, Cp, Cobs, DV"),
		set("PCSTRESC"),
		set("PCORRES"),
		set("value, result"),
		set("plasma level, drug level, концентрация, 浓度, 血药浓度, 濃度, 血漿中濃度, 농도"),
	}},
	Analyte: {"analyte", ranks{
		set("PARAMCD"),
		set("PCTESTCD"),
		set("analyte, analyte name, analyte id, compound, compound name, substance, moiety, DVID"),
		set("PCTEST, param, parameter"),
	}},
	Specimen: {"specimen", ranks{
		set("PCSPEC, specimen, matrix"),
	}},
	Outcome: {"outcome", ranks{
		set("outcome"),
		set("parameter, param, PARAMCD, endpoint"),
	}},
	Estimate: {"estimate", ranks{
		set("estimate"),
	}},
	SE: {"se", ranks{
		set("SE"),
		set("std err, std error, standard error"),
	}},
	DF: {"df", ranks{
		set("df"),
		set("dof, degrees of freedom"),
	}},
	Alpha: {"alpha", ranks{
		set("alpha"),
	}},
	MarginLower: {"margin_lower", ranks{
		set("margin lower, lower margin"),
	}},
	MarginUpper: {"margin_upper", ranks{
		set("margin upper, upper margin"),
	}},
}

func (r Role) String() string { return roles[r].name }

// ParseRole reads the ROLE of --column.
func ParseRole(name string) (Role, bool) {
	if strings.EqualFold(name, "name") {
		return Parameter, true
	}
	for role := range Roles {
		if strings.EqualFold(name, role.String()) {
			return role, true
		}
	}
	return 0, false
}

// Rank says how well a column's name fits the role: 1 is best, and 0 not at all.
// Whatever is in brackets does not count.
func (r Role) Rank(column string) int {
	name := roleKey(column)
	if r == Time || r == NominalTime {
		name = timeKey(column)
	}
	rank := 1 + slices.IndexFunc(roles[r].ranks, func(rank wordSet) bool { return rank.has(name) })
	if rank == 0 && r == Subject && subjectNumbers.match(name) {
		return 1 + len(roles[r].ranks)
	}
	return rank
}

// subjectNumbers has the ways in which other languages say "subject number".
var subjectNumbers = phrases{
	{oneOf("n, nº, no, nro, num, número, id, código, code"), maybe("de, del, do, du"), oneOf("sujeto, voluntario, participante, sujeito, sujet, volontaire, participant")},
	{oneOf("sujeto, voluntario, participante, sujeito, sujet, volontaire, Prob, Proband, Probanden, Teilnehmer"), oneOf("n, nº, no, nr, Nummer, id")},
	{maybe("номер, код"), oneOf("добровольца, субъекта, испытуемого, участника")},
	{oneOf("рандомизационный номер, номер рандомизации, Randomisierungsnummer, 随机编号, 被験者コード, 被験者識別コード")},
}

func roleKey(column string) string { return roleKeys.get(column, readRoleKey) }

var roleKeys memo[string]

func readRoleKey(column string) string {
	return key(dropBrackets(fullWidthBrackets.Replace(column), func(string) bool { return true }))
}

var fullWidthBrackets = strings.NewReplacer("（", "(", "）", ")")

// SameRoleName reports whether two columns are named alike, as Rank reads them.
func SameRoleName(a, b string) bool { return roleKey(a) == roleKey(b) }
