using System.Diagnostics;
using CD8Cluster.Benchmarks.Speed;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Runs.Trials;
using CD8Cluster.Simulation;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Benchmarks.Likelihood;

/// <summary>A likelihood for each prior draw of a PEtab problem, on one thread, against CVODE at equal error.</summary>
internal sealed class LikelihoodBenchmark
{
    private const int Rounds = 9;
    private const int PassesInRound = 16;
    private const double TightRelative = 1e-10;
    private const double TightAbsolute = 1e-14;

    private static readonly (string Name, int Draws)[] Problems =
    [
        ("Boehm_JProteomeRes2014", 2048),
        ("Isensee_JCB2018", 64),
    ];
    private static readonly double[] RelativeTolerances = [1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 3e-7, 1e-7, 1e-8];

    // As shares of the relative tolerance. The last is that of AMICI's defaults.
    private static readonly double[] AbsoluteShares = [1e-2, 1e-5, 1e-8];

    private readonly CompiledProblem problem;
    private readonly DataGroup[] groups;
    private readonly double[] parameters;
    private readonly double[] truth;
    private readonly double[] sizes;
    private readonly int draws;
    private readonly CvodeProgram cvode;

    private LikelihoodBenchmark(CompiledProblem problem, double[] parameters, Tools tools)
    {
        this.problem = problem;
        this.parameters = parameters;
        draws = parameters.Length / problem.Prior.Count;
        groups = [.. problem.Groups];

        cvode = new(problem, parameters, draws, tools);
        truth = cvode.Solve(TightRelative, TightAbsolute, isSparse: true).Values;
        sizes = [.. groups.Select(group => group.Series.Points.Max(point => Math.Abs(point.Value)))];
    }

    public static void Run(Tools tools)
    {
        if (!tools.HasCvode || Environment.GetEnvironmentVariable("CD8_OUTSIDE_DATA") is not { } outside)
        {
            Console.WriteLine("Skipped: it needs SUNDIALS, and the PEtab problems under CD8_OUTSIDE_DATA.");
            return;
        }

        foreach ((string name, int draws) in Problems)
        {
            string path = Path.Combine(outside, "outside", "petab-problems", name, $"{name}.yaml");
            Study study = StudyLoader.Load(new StudyRequest(path, null, []));
            StudyModel model = study.Models[0];
            Accuracy accuracy = Preflight.Run(study).Accuracies[model.Name];
            Console.WriteLine($"{name}, {draws} prior draws, at rtol {accuracy.RelativeTolerance:G2}");
            CompiledProblem problem = model.Compiled.At(accuracy);
            var all = new LikelihoodBenchmark(problem, problem.Prior.Sample(new(1, 1), draws), tools);
            double[] solvable = all.Solvable();
            int compared = solvable.Length / problem.Prior.Count;
            Console.WriteLine($"  {compared} are solved by both, and are compared.");
            (compared == draws ? all : new(problem, solvable, tools)).Compare();
        }
    }

    // A draw with no steady state takes as long as its solver's patience, which says nothing of its speed.
    private double[] Solvable()
    {
        double[] errors = DrawErrors(Predictions());
        return
        [
            .. parameters
                .Chunk(problem.Prior.Count)
                .Where((_, draw) => double.IsFinite(errors[draw]))
                .SelectMany(own => own),
        ];
    }

    private void Compare()
    {
        Errors ours = ErrorsOf(Predictions());

        Setting best = AbsoluteShares
            .Select(share => Loosest(share, ours))
            .OfType<Setting>()
            .SelectMany(sparse => (Setting[])[sparse, Try(sparse.Relative, sparse.Absolute, isSparse: false)])
            .MinBy(setting => setting.Microseconds)
            ?? throw new InvalidOperationException($"CVODE never came down to {ours}.");

        var evaluator = new LikelihoodEvaluator(problem);
        evaluator.Reserve(draws);
        for (int draw = 0; draw < draws; draw++)
        {
            parameters.AsSpan(draw * problem.Prior.Count, problem.Prior.Count).CopyTo(evaluator.Parameters(draw));
        }

        Microseconds(evaluator);
        (double Ours, double Theirs)[] rounds =
        [
            .. Enumerable
                .Range(0, Rounds)
                .Select(_ =>
                    (Microseconds(evaluator), cvode.Solve(best.Relative, best.Absolute, best.IsSparse).Microseconds)
                ),
        ];
        Console.WriteLine($"  cd8: {Tools.Median(rounds.Select(round => round.Ours)):N1} µs; {ours}");
        Console.WriteLine(
            $"  CVODE ({(best.IsSparse ? "KLU" : "dense")}, rtol {best.Relative:G2}, atol {best.Absolute:G2}): "
                + $"{Tools.Median(rounds.Select(round => round.Theirs)):N1} µs; {best.Errors}"
        );
        Console.WriteLine(
            $"  Median: {Tools.Median(rounds.Select(round => round.Theirs / round.Ours)):F1} times CVODE"
        );
    }

    private Setting? Loosest(double absoluteShare, Errors ours) =>
        RelativeTolerances
            .Select(relative => Try(relative, absoluteShare * relative, isSparse: true))
            .FirstOrDefault(setting => setting.Errors.High <= ours.High);

    private Setting Try(double relative, double absolute, bool isSparse)
    {
        (double microseconds, double[] values) = cvode.Solve(relative, absolute, isSparse);

        return new(relative, absolute, isSparse, microseconds, ErrorsOf(values));
    }

    // One pass is so short that the start, with cold caches, would count for much more than it does for CVODE.
    private double Microseconds(LikelihoodEvaluator evaluator) =>
        Enumerable.Range(0, PassesInRound).Average(_ => MicrosecondsOfPass(evaluator));

    private double MicrosecondsOfPass(LikelihoodEvaluator evaluator)
    {
        // Each draw moves up a place, so that no steady state is recalled from the pass before.
        double[] own = evaluator.Parameters(0).ToArray();
        for (int draw = 0; draw < draws; draw++)
        {
            (draw + 1 < draws ? evaluator.Parameters(draw + 1) : own).CopyTo(evaluator.Parameters(draw));
        }

        long started = Stopwatch.GetTimestamp();
        evaluator.Evaluate(draws, default);
        return Stopwatch.GetElapsedTime(started).TotalMicroseconds / draws;
    }

    private double[] Predictions()
    {
        var evaluator = PredictionEvaluator.Of(problem, parameters, draws);
        return [.. Enumerable.Range(0, draws).SelectMany(draw => groups.Select(group => Value(draw, group)))];

        double Value(int draw, DataGroup group) =>
            evaluator.Prediction(draw, group).Centre is var centre && group.Series.LogScale ? Math.Exp(centre) : centre;
    }

    private Errors ErrorsOf(double[] values)
    {
        double[] errors = [.. DrawErrors(values).Where(double.IsFinite).Order()];
        return new(errors[errors.Length / 2], errors[errors.Length * 95 / 100], draws - errors.Length);
    }

    // A draw's error is its worst, as a share of the true value plus the largest datum of the series.
    private double[] DrawErrors(double[] values)
    {
        return
        [
            .. Enumerable
                .Range(0, draws)
                .Select(draw =>
                    groups.Select((_, group) => Error((draw * groups.Length) + group, group)).Aggregate(Math.Max)
                ),
        ];

        double Error(int place, int group) =>
            Math.Abs(values[place] - truth[place]) / (Math.Abs(truth[place]) + sizes[group]);
    }

    private sealed record Setting(double Relative, double Absolute, bool IsSparse, double Microseconds, Errors Errors);

    private sealed record Errors(double Usual, double High, int Unsolved)
    {
        public override string ToString() => $"error: median {Usual:0.0e0}, 95% {High:0.0e0}; {Unsolved} unsolved";
    }
}
