using System.Diagnostics;
using System.Globalization;
using CD8Cluster.Analyses;
using CD8Cluster.Inference;
using CD8Cluster.Models;
using CD8Cluster.Reports.Text;
using CD8Cluster.Runs.Trials;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Benchmarks.Speed;

/// <summary>The solver alone, on one thread, with every prior draw taken to day 90.</summary>
internal static class SolverBenchmarks
{
    private const int Rounds = 5;
    private const int Batch = 16_384;
    private const int TimedDraws = 3 * Batch;
    private const int ComparedDraws = 20_000;
    private const int CvodeDraws = 1000;
    private const double Tight = 1e-8;
    private static readonly double[] Days = [11, 14, 30, 90];

    public static void Compare(string studyPath, Tools tools)
    {
        Study study = StudyLoader.Load(new StudyRequest(studyPath, null, []));
        IReadOnlyDictionary<string, Accuracy> accuracies = Preflight.Run(study).Accuracies;
        var rows = new List<string[]>();
        foreach (StudyModel model in study.Models)
        {
            OdeModel equations = model.Baseline.Equations with { Outputs = [new("f8", model.Baseline.Find("f8")!)] };
            double[] draws = model.Compiled.Prior.Sample(new(1, 1), TimedDraws);
            TrajectorySolver tight = Solver(equations, new(Tight), Processor.Widest);
            (string Name, TrajectorySolver Solver)[] ours =
            [
                ("cd8, 256 bits", Solver(equations, accuracies[model.Name], VectorWidth.Bits256)),
                ("cd8, 512 bits", Solver(equations, accuracies[model.Name], VectorWidth.Bits512)),
                (
                    "cd8, no resolution line",
                    Solver(equations with { Resolution = null }, accuracies[model.Name], Processor.Widest)
                ),
            ];

            // The contenders take turns, so that a change in the machine's speed falls on all.
            double[][] rounds =
            [
                .. Enumerable
                    .Range(0, Rounds)
                    .Select(_ =>
                        (double[])
                            [
                                tools.YardstickMicroseconds(model.Name, "rk4", 10_000),
                                .. ours.Select(own => Microseconds(own.Solver, draws)),
                            ]
                    ),
            ];
            double rk4 = Tools.Median(rounds.Select(round => round[0]));
            rows.Add(Row("C++ RK4", rk4, 1, YardstickErrors("rk4", ComparedDraws)));
            if (tools.HasCvode)
            {
                double cvode = tools.YardstickMicroseconds(model.Name, "cvode", CvodeDraws);
                rows.Add(Row("C++ CVODE", cvode, rk4 / cvode, YardstickErrors("cvode", CvodeDraws)));
            }

            tight.Solve(draws, ComparedDraws);
            foreach ((int index, (string name, TrajectorySolver solver)) in ours.Index())
            {
                solver.Solve(draws, ComparedDraws);
                rows.Add(
                    Row(
                        name,
                        Tools.Median(rounds.Select(round => round[index + 1])),
                        Tools.Median(rounds.Select(round => round[0] / round[index + 1])),
                        Errors(tight, ComparedDraws, (draw, day) => solver.Outputs(draw, day)[0])
                    )
                );
            }

            string[] Row(string name, double microseconds, double ratio, double[] errors) =>
                [
                    model.Name,
                    name,
                    NumberText.Number(microseconds),
                    NumberText.Number(ratio),
                    $"{errors[errors.Length * 99 / 100]:0.0e0}",
                    $"{errors[^1]:0.0e0}",
                ];

            TrajectorySolver Solver(OdeModel ode, Accuracy accuracy, VectorWidth width) =>
                new(
                    Simulators.Compile(
                        ode,
                        model.Problem.ParameterNames,
                        new SolverOptions { Width = width }.At(accuracy)
                    ),
                    Days
                );

            double[] YardstickErrors(string method, int count)
            {
                string[][] lines =
                [
                    .. tools
                        .Run("answers", model.Name, method, $"{count}")
                        .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries)
                        .Select(line => line.Split(',')),
                ];
                double Cell(int draw, int column) =>
                    column < 0 ? 1 : double.Parse(lines[draw + 1][column], CultureInfo.InvariantCulture);
                tight.Solve(
                    [
                        .. Enumerable
                            .Range(0, count)
                            .SelectMany(draw =>
                                model.Problem.ParameterNames.Select(name => Cell(draw, Array.IndexOf(lines[0], name)))
                            ),
                    ],
                    count
                );
                return Errors(tight, count, (draw, day) => Cell(draw, lines[0].Length - Days.Length + day));
            }
        }

        Console.Write(
            TextTable.Render(
                ["model", "solver", "µs a draw", "times RK4", "error, 99%", "error, worst"],
                rows,
                leftColumns: 2
            )
        );
    }

    public static void Million(string studyPath)
    {
        const int batches = 100;
        const int size = 10_000;
        Study study = StudyLoader.Load(new StudyRequest(studyPath, null, []));
        IReadOnlyDictionary<string, Accuracy> accuracies = Preflight.Run(study).Accuracies;
        Parallel.ForEach(study.Models, model =>
        {
            ISimulator compiled = model.Compiled.Simulators[0].Simulator;
            TrajectorySolver usual = new(compiled.At(accuracies[model.Name]), Days);
            TrajectorySolver tight = new(compiled.At(new(1e-6)), Days);
            var errors = new List<double>();
            int failed = 0;
            for (ulong batch = 0; batch < batches; batch++)
            {
                double[] draws = model.Compiled.Prior.Sample(new(2, batch), size);
                usual.Solve(draws, size);
                tight.Solve(draws, size);
                errors.AddRange(Errors(tight, size, (draw, day) => usual.Outputs(draw, day)[0]));
                failed += Enumerable.Range(0, size).Count(draw => usual.Status(draw).IsFailure());
            }

            errors.Sort();
            Console.WriteLine(
                $"{model.Name}: {errors.Count:N0} draws at rtol {accuracies[model.Name].RelativeTolerance}, "
                    + $"{failed} failed; "
                    + $"error in log f8: 99% {errors[errors.Count * 99 / 100]:0.0e0}, worst {errors[^1]:0.0e0}"
            );
        });
    }

    private static double Microseconds(TrajectorySolver solver, double[] draws)
    {
        solver.Solve(draws, 256);
        var clock = Stopwatch.StartNew();
        for (int first = 0; first < TimedDraws; first += Batch)
        {
            solver.Solve(draws.AsSpan(first * (draws.Length / TimedDraws)), Batch);
        }

        return clock.Elapsed.TotalMicroseconds / TimedDraws;
    }

    // Each draw's worst error in log f8 over the four days, ascending.
    private static double[] Errors(TrajectorySolver tight, int count, Func<int, int, double> f8) =>
        [
            .. Enumerable
                .Range(0, count)
                .Select(draw =>
                    Enumerable
                        .Range(0, Days.Length)
                        .Max(day => Math.Abs(Math.Log(f8(draw, day) / tight.Outputs(draw, day)[0])))
                )
                .Order(),
        ];
}
