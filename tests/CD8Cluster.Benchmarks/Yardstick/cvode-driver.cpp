// Solves draws with CVODE on generated equations and their Jacobian, as AMICI does. CSource writes model.h.
//   solve INPUT OUTPUT RTOL ATOL dense|klu     prints the CPU seconds that the solves took
// It restarts exactly at each switch, interpolates at data times, and finds each distinct steady state once a draw.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <vector>
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>

using Function = void(double t, double phase, const double* y, const double* p, double* out);
struct System {
  Function *rates, *slopes, *switches;
  int switchCount;
  std::vector<int> rows, columns;
};

#include "model.h"

struct Subject {
  int restOf;
  std::vector<double> constants, times;
  std::vector<int> outputs;
};

class Solver {
 public:
  double y[States];

  Solver(const System& system, const double* p, double rtol, double atol, bool sparse, SUNContext context)
      : system(system), p(p), rtol(rtol), atol(atol), sparse(sparse), slopes(system.rows.size()),
        switches(system.switchCount), state(N_VMake_Serial(States, y, context)), memory(CVodeCreate(CV_BDF, context)) {
    std::fill_n(y, States, 0.0);
    CVodeInit(memory, Rates, 0, state);
    CVodeSetUserData(memory, this);
    CVodeSStolerances(memory, rtol, atol);
    SUNMatrix matrix = sparse ? SUNSparseMatrix(States, States, slopes.size(), CSC_MAT, context)
                              : SUNDenseMatrix(States, States, context);
    CVodeSetLinearSolver(memory, sparse ? SUNLinSol_KLU(state, matrix, context) : SUNLinSol_Dense(state, matrix, context), matrix);
    CVodeSetJacFn(memory, Jacobian);
    CVodeSetMaxNumSteps(memory, MaxSteps);
    CVodeSetErrFile(memory, nullptr);
  }

  void Begin(double time) {
    t = phase = time;
    phaseEnd = 1e300;
    system.switches(t, phase, y, p, switches.data());
    for (double at : switches) phaseEnd = at > phase ? std::min(phaseEnd, at) : phaseEnd;
    CVodeReInit(memory, t, state);
    CVodeSetStopTime(memory, phaseEnd);
  }

  bool AdvanceTo(double time) {
    while (t < time) {
      if (CVode(memory, std::min(time, phaseEnd), state, &t, CV_NORMAL) < 0) return false;
      if (t >= phaseEnd) Begin(t);
    }
    return true;
  }

  // Until the rates would change no species by more than the tolerance, in as long again as has passed.
  bool Settle() {
    for (int step = 0; step < MaxSteps; step++) {
      double rates[States], norm = 0;
      system.rates(t, phase, y, p, rates);
      for (int i = 0; i < States; i++) norm += std::pow(rates[i] / (atol + rtol * std::fabs(y[i])), 2);
      if (t > 1 && norm * t * t < States) return true;
      if (CVode(memory, std::max(10 * t, 1.0), state, &t, CV_ONE_STEP) < 0) return false;
      if (t >= phaseEnd) Begin(t);
    }
    return false;
  }

 private:
  static constexpr int MaxSteps = 10000;

  const System& system;
  const double* p;
  double rtol, atol, t = 0, phase = 0, phaseEnd = 0;
  bool sparse;
  std::vector<double> slopes, switches;
  N_Vector state;
  void* memory;

  static int Rates(double t, N_Vector y, N_Vector out, void* data) {
    auto& self = *static_cast<Solver*>(data);
    self.system.rates(t, self.phase, NV_DATA_S(y), self.p, NV_DATA_S(out));
    return 0;
  }

  static int Jacobian(double t, N_Vector y, N_Vector, SUNMatrix matrix, void* data, N_Vector, N_Vector, N_Vector) {
    auto& self = *static_cast<Solver*>(data);
    const System& system = self.system;
    system.slopes(t, self.phase, NV_DATA_S(y), self.p, self.sparse ? SM_DATA_S(matrix) : self.slopes.data());
    for (size_t entry = 0; entry < system.rows.size(); entry++) {
      if (self.sparse) {
        SM_INDEXVALS_S(matrix)[entry] = system.rows[entry];
        SM_INDEXPTRS_S(matrix)[system.columns[entry] + 1] = entry + 1;
      } else {
        SM_ELEMENT_D(matrix, system.rows[entry], system.columns[entry]) = self.slopes[entry];
      }
    }
    return 0;
  }
};

int main(int argc, char** argv) {
  if (argc != 6) return 2;
  FILE* input = std::fopen(argv[1], "rb");
  auto next = [&] {
    double value;
    if (std::fread(&value, sizeof value, 1, input) != 1) std::exit(2);
    return value;
  };
  const int draws = next(), width = next();
  std::vector<Subject> subjects(next());
  size_t groups = 0;
  for (Subject& subject : subjects) {
    subject.restOf = next();
    const int count = next();
    for (int i = width; i < Inputs; i++) subject.constants.push_back(next());
    for (int i = 0; i < count; i++) subject.times.push_back(next()), subject.outputs.push_back(next());
    groups += count;
  }
  std::vector<double> parameters(draws * width), values(draws * groups, NAN), rested(subjects.size() * States);
  std::generate(parameters.begin(), parameters.end(), next);

  SUNContext context;
  SUNContext_Create(nullptr, &context);
  double p[Inputs], observed[Outputs];
  const double rtol = std::atof(argv[3]), atol = std::atof(argv[4]);
  const bool sparse = std::strcmp(argv[5], "klu") == 0;
  Solver rest(Rest, p, rtol, atol, sparse, context), run(Run, p, rtol, atol, sparse, context);

  auto solve = [&](size_t place, double*& value) {
    const Subject& subject = subjects[place];
    std::copy(subject.constants.begin(), subject.constants.end(), p + width);
    if (HasRest && size_t(subject.restOf) == place) {
      Initial(0, 0, nullptr, p, rest.y);
      rest.Begin(0);
      if (!rest.Settle()) return false;
      std::copy_n(rest.y, States, &rested[place * States]);
    }
    (HasRest ? Restart : Initial)(0, 0, &rested[subject.restOf * States], p, run.y);
    run.Begin(0);
    for (size_t i = 0; i < subject.times.size(); i++) {
      if (!run.AdvanceTo(subject.times[i])) return false;
      if (i == 0 || subject.times[i] != subject.times[i - 1]) Observe(subject.times[i], 0, run.y, p, observed);
      *value++ = observed[subject.outputs[i]];
    }
    return true;
  };

  const std::clock_t started = std::clock();
  for (int draw = 0; draw < draws; draw++) {
    std::copy_n(&parameters[draw * width], width, p);
    double* value = &values[draw * groups];
    for (size_t place = 0; place < subjects.size() && solve(place, value);) place++;
  }
  std::printf("%.6f\n", double(std::clock() - started) / CLOCKS_PER_SEC);
  FILE* output = std::fopen(argv[2], "wb");
  std::fwrite(values.data(), sizeof(double), values.size(), output);
  return std::fclose(output);
}
