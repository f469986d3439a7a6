#include "testing.h"

#include "harness/input/encoding.h"
#include "harness/input/table.h"

#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

static const FoveaKey plain = {"", FOVEA_KEY_TABLE, .columns = "t re"};
static const FoveaKey curve = {"", FOVEA_KEY_CURVE, .unit = "nm|Hz;ps/nm/km",
                               .columns = "wavelength|lambda|frequency dispersion|D"};
static const FoveaKey indices = {"", FOVEA_KEY_CURVE, .unit = "nm;", .columns = "wavelength n_eff|n"};
static const FoveaKey spectrum = {"", FOVEA_KEY_CURVE, .unit = "nm;dBm|*", .columns = "wavelength power"};

static FoveaTable parsed(const char *text, const FoveaKey *key) {
  FoveaTable table;
  Phrase problem;
  if (!table_parse(text, key, &table, &problem)) fail_msg("%s\ngave: %s", text, problem.chars);
  return table;
}

static void assert_reads_as(const char *text, const FoveaKey *key, const double wanted[4]) {
  const FoveaTable table = parsed(text, key);
  if (table.rows != 2) fail_msg("%s\ngave %d rows", text, (int)table.rows);
  for (int i = 0; i < 4; i++) assert_close(table.values[i], wanted[i], 1e-14 * fabs(wanted[i]));
  char *csv = table_format(&table, key);
  const FoveaTable again = parsed(csv, key);
  assert_memory_equal(again.values, table.values, 4 * sizeof(double));
  assert_memory_equal(again.unit_choice, table.unit_choice, sizeof table.unit_choice);
  free(csv);
  free(again.values);
  free(table.values);
}

static void reads_plain_tables(void **state) {
  (void)state;
  const char *same[] = {
      "t,re\n1,-2.5\n3,4\n",
      "# note\n 1\t-2.5 \n\n3   4",
      "\"RE\", other, t\n-2.5, a, 1\n,,\n4, b, 3e0\n",
      "name,t,re,\na;b,1,-2.5,\nc,3,4,\n",
      "t,re,note\n1,-2.5,\n3,4,late\n",
      "sep=;\nMeasured 1 May, by hand\n\nT;Re\n1;-2,5\n3;0,4d1\n[End]\n",
      "1\t\u22122,5\n3\t4\n",
      "1,0 -2,5\n3,0 4,0\n",
      "A title of five words\n\"1\",\"-2,5\"\n\"3\",\"4\"\n",
      "1,\t-2.5\n3,\t4\n",
      "note,t,re,size\n\"\"a\"\",1,-2.5,2\"\n\"b\"\",3,4,5\"\n",
      "note,t,re,size\n\t\"a,1,-2.5,2\"\nb,3,4,5\n",
      "#NOTE\nt,re,other\n1,-2.5,#N/A\n3,4,0 #NV is no value\n",
      "t\tre\tother\n1\t-2,500\t0,5\n3\t4\t1\n",
  };
  for (size_t i = 0; i < COUNT(same); i++) assert_reads_as(same[i], &plain, (double[]){1, -2.5, 3, 4});
}

static void reads_curves_as_instruments_save_them(void **state) {
  (void)state;
  const char *same[] = {
      "wavelength (nm),dispersion (ps/nm/km)\n1500,-2.5\n1550.5,4\n",
      "Dispersion against wavelength\nRESLN,0.05\n2\n[TRACE DATA]\nLambda [um];D [ps/(nm km)]\n1,5505;4\n1,5;-2,5\n",
      "# wavelength_nm D_ps/nm/km\n1500 -2.5\n1550.5 4\n",
      "% Model: fibre\n% lambda (m)     my dispersion (s/m^2)\n1.5e-6   -2.5e-6\n1.5505e-6   4e-6\n",
      "x\ty\n\u00B5m\tps/(nm\u00B7km)\n1.5\t-2.5\n1.5505\t4\n",
      "D,Wavelength in vacuum,slope\n(ps/nm/km),(nm),1\n-2.5,1500,0\n4,1550.5,0\n",
      "GVD (ps/nm/km),Wavelength / nm\n-2.5,1500\n4,1550.5\n>>>End<<<\n",
      "\"Wavelength, nm\",\"D ps/(nm km)\"\n1500,-2.5\n1550.5,4\n",
  };
  for (size_t i = 0; i < COUNT(same); i++) assert_reads_as(same[i], &curve, (double[]){1500, -2.5, 1550.5, 4});
  assert_reads_as("frequency (THz),D (ps/nm/km)\n200,1\n190,2\n", &curve, (double[]){190e12, 2, 200e12, 1});
  assert_reads_as("wavelength (um),Re(neff)\n1,1.45\n2,1.44\n", &indices, (double[]){1000, 1.45, 2000, 1.44});
  assert_reads_as("wavelength (nm),N eff\n1,1.45\n2,1.44\n", &indices, (double[]){1, 1.45, 2, 1.44});
  const char *levels[] = {"nm,dBm\n1,2\n", "wavelength (nm),counts\n1,2\n", "wavelength (nm),power (mW)\n1,2\n"};
  for (size_t i = 0; i < COUNT(levels); i++) {
    const FoveaTable table = parsed(levels[i], &spectrum);
    assert_int_equal(table.unit_choice[1], i > 0);
    assert_close(table.values[1], 2, 0);
    free(table.values);
  }
}

static void a_column_may_be_optional(void **state) {
  (void)state;
  const FoveaKey key = {"", FOVEA_KEY_CURVE, .unit = "ps;W/nm;rad", .columns = "t power phase?"};
  const char *texts[] = {"t_ps,power_mW_per_nm\n1,2000\n", "x (ps),y (W/nm)\n1,2\n",
                         "phase (deg),t_ps,power (W/nm)\n180,1,2\n", "ps,W/nm,deg\n1,2,180\n"};
  for (size_t i = 0; i < COUNT(texts); i++) {
    const FoveaTable table = parsed(texts[i], &key);
    char *csv = table_format(&table, &key);
    const FoveaTable again = parsed(csv, &key);
    assert_int_equal(again.unit_choice[2], i < 2 ? -1 : 0);
    assert_close(again.values[1], 2, 1e-15);
    assert_close(again.values[2], i < 2 ? 0 : M_PI, 1e-15);
    free(csv);
    free(table.values);
    free(again.values);
  }
}

static void names_what_is_wrong_or_ambiguous(void **state) {
  (void)state;
  const struct {
    const FoveaKey *key;
    const char *text, *message;
  } cases[] = {
      {&plain, "t,im\n1,2\n", "line 1: the header has no column 're'"},
      {&plain, "t (fs),re\n1,2\n", "line 1: the header has no column 't'"},
      {&plain, "1,2\n3\n", "line 2: it has 1 columns"},
      {&plain, "1,2\n3,nan\n", "line 2: 'nan' is not"},
      {&plain, "t,re\n1,2\n#N/A,3\n4,5\n", "line 3: '#N/A' is not"},
      {&plain, "t;re\n#DIV/0!;3\n4;5\n", "line 2: '#DIV/0!' is not"},
      {&plain, "t\tre\n1\t2\n3\t#WERT!\n", "line 3: '#WERT!' is not"},
      {&plain, "t,re\n1,2\n\u22123x,y\n", "line 3: '-3x' is not"},
      {&plain, "1,2\n3,\n", "line 2: '' is not"},
      {&plain, "1,x\n3,4\n", "line 1: '1,x' is not a row of 2 numbers"},
      {&plain, "t,re\n1O,2\n3,4\n", "line 2: '1O' is not"},
      {&plain, "t,re\n1,2\nt,re\n3,4\n", "line 3: text stands among the numbers"},
      {&plain, "1,2\nt,re\n3,4\n", "line 2: text stands among the numbers"},
      {&plain, "1 2 3\n", "no header"},
      {&plain, "t,re\n", "no rows"},
      {&plain, "t\tre\n1,550\t2\n", "line 2: the comma in a number may mark decimals or group thousands"},
      {&plain, "t;re\n1.550;2,5\n", "line 2: a number has a comma, and one on line 2 a point"},
      {&plain, "t,re\n1,5,2,5\n", "line 2: it has 4 columns, but the header has 2"},
      {&curve, "1500,2\n1550,3\n", "the column of wavelength has no unit"},
      {&curve, "wavelength (nm),loss (dB/km)\n1500,2\n", "line 1: the column of dispersion is in 'dB/km'"},
      {&curve, "frequency (rad/ps),D (ps/nm/km)\n1,2\n", "is in 'rad/ps'"},
      {&curve, "lambda (nm),D (ps/nm/km)\n1,2\n3,2\n2,2\n", "line 4: the wavelength 2 follows 3"},
      {&curve, "lambda (nm),D (ps/nm/km)\n1,2\n1,2\n", "line 3: the wavelength 1 follows 1"},
      {&indices, "wavelength (nm),D (ps/nm/km)\n1,2\n", "needs no unit"},
      {&spectrum, "wavelength (nm),power (dBm/nm)\n1,2\n", "is in 'dBm/nm'"},
  };
  for (size_t i = 0; i < COUNT(cases); i++) {
    FoveaTable table;
    Phrase problem;
    if (table_parse(cases[i].text, cases[i].key, &table, &problem)) fail_msg("%s\nwas read", cases[i].text);
    if (!strstr(problem.chars, cases[i].message)) fail_msg("%s\ngave: %s", cases[i].text, problem.chars);
  }
}

static void decodes_what_editors_save(void **state) {
  (void)state;
#define BYTES(literal)                                                                                                 \
  { literal, sizeof(literal) - 1 }
  const struct {
    const char *bytes;
    size_t length;
  } files[] = {BYTES("\xEF\xBB\xBFm \xC2\xB5\r\n"),
               BYTES("m \xB5\r\x1A"),
               BYTES("m \xC2\xB5\r\r\n"),
               BYTES("\xFF\xFEm\0 \0\xB5\0\r\0\n\0"),
               BYTES("\0m\0 \0\xB5\0\n"),
               BYTES("\xFF\xFE\0\0m\0\0\0 \0\0\0\xB5\0\0\0\n\0\0\0"),
               BYTES("PK\3\4"),
               BYTES("\xFF\xFEm\0 "),
               BYTES("mm\0mm")};
  for (size_t i = 0; i < COUNT(files); i++) {
    Text text = {calloc(files[i].length + 1, 1), files[i].length, files[i].length + 1};
    Phrase problem;
    memcpy(text.chars, files[i].bytes, files[i].length);
    assert_int_equal(text_decode(&text, &problem), i < 6);
    if (i < 6) assert_string_equal(text.chars, "m \u00B5\n");
    free(text.chars);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(reads_plain_tables),        cmocka_unit_test(reads_curves_as_instruments_save_them),
      cmocka_unit_test(a_column_may_be_optional),  cmocka_unit_test(names_what_is_wrong_or_ambiguous),
      cmocka_unit_test(decodes_what_editors_save),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
