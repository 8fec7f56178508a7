using CD8Cluster.Inference.Fitting;
using CD8Cluster.Runs.Trials;
using CD8Cluster.Simulation;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Simulation.Differential;

/// <summary>Random networks against an independent solver. scripts/differential.sh runs thousands.</summary>
public class DifferentialTests(ITestOutputHelper output)
{
    // Amounts are compared down to this share of their own peak.
    private const double Depth = 1e-15;

    private const double SimulateError = 1e-4;

    // What the manual promises of a run's worst draw.
    private const double RunError = 1e-2;

    private enum Verdict
    {
        Right,
        Flagged,
        SilentlyWrong,
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public void No_random_network_is_silently_wrong()
    {
        int first = Setting("CD8_FIRST_NETWORK", 0);
        int count = Setting("CD8_NETWORKS", 40);
        Outcome[] outcomes = [.. Enumerable.Range(first, count).AsParallel().AsOrdered().SelectMany(Try)];
        foreach (IGrouping<string, Outcome> way in outcomes.GroupBy(outcome => outcome.Way))
        {
            IEnumerable<string> counts = Enum.GetValues<Verdict>()
                .Select(verdict => $"{verdict} {way.Count(outcome => outcome.Verdict == verdict)}");
            output.WriteLine(
                $"{way.Key}: {way.Count()} of {count} networks have a reference. {string.Join(", ", counts)}."
            );
            Assert.InRange(way.Count(outcome => outcome.Verdict == Verdict.Right), 0.9 * count, count);
        }

        Array.ForEach([.. outcomes.Where(outcome => outcome.Verdict != Verdict.Right)], outcome =>
            output.WriteLine($"{outcome}")
        );
        Assert.DoesNotContain(outcomes, outcome => outcome.Verdict == Verdict.SilentlyWrong);
    }

    private static int Setting(string name, int usual) =>
        int.TryParse(Environment.GetEnvironmentVariable(name), out int given) ? given : usual;

    private static IEnumerable<Outcome> Try(int seed)
    {
        Network network = RandomNetworks.Make(seed);
        Datum[] truth = Reference(network);
        return truth.Length == 0 ? [] : [Simulate(seed, network, truth), Run(seed, network, truth)];
    }

    // Empty unless two slow solves agree. Their floors are so low because the tail of a pulse can seed growth at 1e-230.
    private static Datum[] Reference(Network network)
    {
        var solver = new SlowSolver(network, 1e-10, 1e-280);
        if (new SlowSolver(network, 1e-8, 1e-250).Solve() is not { } rough || solver.Solve() is not { } exact)
        {
            return [];
        }

        var data = new List<Datum>();
        foreach ((int time, double[] amounts) in exact.Index())
        {
            foreach ((int species, double amount) in amounts.Index())
            {
                double floor = (Depth * solver.Peaks[species]) + 1e-25;
                if (Math.Abs(rough[time][species] - amount) > 0.1 * SimulateError * (amount + floor))
                {
                    return [];
                }

                data.Add(new(species, time, amount * network.Units[species], floor * network.Units[species]));
            }
        }

        return data.Any(datum => datum.Amount > datum.Floor) ? [.. data] : [];
    }

    // As `cd8 simulate` solves.
    private static Outcome Simulate(int seed, Network network, Datum[] truth)
    {
        double[] times = [.. network.Times.Select(time => time * network.Duration)];
        TrajectorySolver solver = TestModel.Solve(
            network.Text,
            times,
            new() { RelativeTolerance = 1e-8, MaxSteps = 2_000_000 },
            [1]
        );
        double error = truth.Max(datum =>
            Math.Abs(solver.Outputs(0, datum.Time)[datum.Species] - datum.Amount) / (datum.Amount + datum.Floor)
        );
        return Judge(seed, "simulate", solver.Status(0), error, SimulateError);
    }

    // At the accuracy that a run chooses for itself, with the true amounts as its data.
    private static Outcome Run(int seed, Network network, Datum[] truth)
    {
        Datum[] data = [.. truth.Where(datum => datum.Amount > datum.Floor)];
        int[] observed = [.. data.Select(datum => datum.Species).Distinct()];
        IEnumerable<string> rows = data.GroupBy(
            datum => datum.Time,
            (time, own) =>
                $"{network.Times[time] * network.Duration:R},{string.Join(',', observed.Select(species => $"{own.FirstOrDefault(datum => datum.Species == species)?.Amount:R}"))}"
        );
        IEnumerable<string> tables = observed.Select(species =>
            $"[observe.x{species}]\nnoise = 'lognormal'\nsd = 0.2\nunit = 'model'\n"
        );
        Study study = MemoryRun.Toy(
            [network.Text],
            $"time,{string.Join(',', observed.Select(species => $"x{species}"))}\n{string.Join('\n', rows)}",
            $"{string.Concat(tables)}[sampler]\nmethod = 'likelihood'"
        );
        try
        {
            Accuracy accuracy = Preflight.Run(study).Accuracies["m0"];
            CompiledProblem problem = study.Models[0].Compiled.At(accuracy);
            var solved = PredictionEvaluator.Of(problem, [1], 1);
            double error = problem.Groups.Max(group => Math.Abs(solved.Prediction(0, group).Centre - group.Mean));
            return Judge(seed, "run", solved.Status(0), error, RunError);
        }
        catch (BadInputException refusal)
        {
            return new(seed, "run", Verdict.Flagged, refusal.Message);
        }
    }

    private static Outcome Judge(int seed, string way, SolveStatus status, double error, double allowed) =>
        status.IsFailure()
            ? new(seed, way, Verdict.Flagged, status.Key())
            : new(seed, way, error <= allowed ? Verdict.Right : Verdict.SilentlyWrong, $"error {error:G2}");

    private sealed record Datum(int Species, int Time, double Amount, double Floor);

    private sealed record Outcome(int Seed, string Way, Verdict Verdict, string Detail);
}
