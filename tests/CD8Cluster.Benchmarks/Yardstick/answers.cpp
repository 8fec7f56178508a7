// Prints the yardstick's prior draws and its f8 on the four data days as CSV, so that its error can be measured.
//   answers dpm|ipm rk4|cvode COUNT
#define AS_LIBRARY
#include "baseline.cpp"

int main(int, char** argv) {
  const std::string model = argv[1], method = argv[2];
  const std::vector<double> days{11, 14, 30, 90};
  std::mt19937_64 random(1);
#ifdef WITH_CVODE
  SUNContext context;
  SUNContext_Create(nullptr, &context);
#endif
  for (const char* type : {"n", "c", "m", "e"}) std::printf("g_%s,alpha_%s,lambda_%s,", type, type, type);
  std::puts("gamma,phi,zeta,xi,psi,N_c,tau_E,day11,day14,day30,day90");
  for (int i = 0, count = std::atoi(argv[3]); i < count; i++) {
    const Draw p = FromPrior(model == "ipm", random);
    double f8[4] = {};
    if (method == "rk4") Simulate(p, days, f8, Rk4);
#ifdef WITH_CVODE
    else { Cvode cvode(p, context); Simulate(p, days, f8, std::ref(cvode)); }
#endif
    for (const Programme& q : {p.n, p.c, p.m, p.e}) std::printf("%d,%.17g,%.17g,", q.g, q.alpha, q.lambda);
    for (double x : {p.gamma, p.phi, p.zeta, p.xi, p.psi, p.clones, p.tau, f8[0], f8[1], f8[2]}) std::printf("%.17g,", x);
    std::printf("%.17g\n", f8[3]);
  }
}
