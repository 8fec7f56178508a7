using System.Diagnostics;
using CD8Cluster.Analyses;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Models.Language;
using CD8Cluster.Reports.Text;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Simulation.Ode;

namespace CD8Cluster.Benchmarks.Speed;

/// <summary>Cost against the size of a model, and against the core's peak arithmetic rate.</summary>
internal static class SizeBenchmarks
{
    private const double Tolerance = 1e-4;

    // For each state of the chain, an explicit step has 15 multiply-adds in its stages, 10 in its result and error,
    // 8 operations to weigh and keep them, and 6 evaluations of a two-term rate.
    private const int OperationsPerState = 15 + 10 + 8 + (6 * 2);

    private const string Robertson = """
        slow ~ uniform(0.02, 0.08)
        species A = 1, B, C
        A -> B ; slow * A
        2 B -> B + C ; 3e7 * B ^ 2
        B + C -> A + C ; 1e4 * B * C
        """;

    public static void Run()
    {
        Measure(Chain(20, 1e4), 10);
        double peak = PeakOperationsPerSecond();
        (string Name, string Text, double End)[] models =
        [
            .. ((int[])[10, 100, 1000]).Select(size => ($"chain of {size}", Chain(size, 1), 10.0)),
            .. ((int[])[10, 100, 1000]).Select(size => ($"stiff chain of {size}", Chain(size, 1e4), 10.0)),
            ("Robertson to t = 1e5", Robertson, 1e5),
        ];
        Console.Write(
            TextTable.Render(
                ["model", "compile, ms", "µs a draw", "steps a draw", "ns a species and step", "share of peak"],
                models.Select(model =>
                {
                    (double compile, double draw, double steps, int states, bool stiff) = Measure(
                        model.Text,
                        model.End
                    );
                    double perState = draw / steps / states;
                    return (string[])
                        [
                            model.Name,
                            $"{1e3 * compile:F0}",
                            NumberText.Number(1e6 * draw),
                            $"{steps:F0}",
                            NumberText.Number(1e9 * perState),
                            stiff ? "" : $"{OperationsPerState / perState / peak:0%}",
                        ];
                })
            )
        );
        Console.WriteLine($"Peak: {peak / 1e9:F1} thousand million multiply-adds a second, over all lanes");

        var clock = Stopwatch.StartNew();
        try
        {
            Measure("species a[1 .. 2000], b[1 .. 2000], c[1 .. 2000]", 1);
        }
        catch (BadInputException error)
        {
            Console.WriteLine($"Refused in {clock.ElapsedMilliseconds} ms: {error.Message}");
        }
    }

    private static string Chain(int size, double lastRate) =>
        $"""
            k ~ uniform(0.5, 2)
            species x[1 .. {size}] = 1
            for i in 1 .. {size} - 1:
                x[i] -> x[i + 1] ; k * (1 + i / {size}) * x[i]
            x[{size}] -> ; {lastRate} * x[{size}]
            output last = x[{size}]
            """;

    private static (double Compile, double Draw, double Steps, int States, bool Stiff) Measure(string text, double end)
    {
        var clock = Stopwatch.StartNew();
        var source = new ModelFile(
            new("benchmark", text),
            (path, at) => throw at.Error(path),
            input => throw input.At.Error(input.Path),
            PriorFamilies.Reader
        );
        var model = new CompiledModel(
            source.Build(Bindings.Free(source.Priors)).Equations,
            [.. source.Priors.Select(prior => prior.Name)],
            new() { RelativeTolerance = Tolerance }
        );
        var solver = new TrajectorySolver(model, [end]);
        int count = 400_000 / model.StateCount / 8 * 8;
        double[] draws = new JointPrior(source.Priors).Sample(new(1, 1), 8);
        solver.Solve(draws, 8);
        double compile = clock.Elapsed.TotalSeconds;

        draws = new JointPrior(source.Priors).Sample(new(1, 1), count);
        var ode = (OdeBatchSolver)solver.Solver;
        long before = ode.Steps.NonStiff + ode.Steps.Stiff;
        double seconds = Tools.Median(
            Enumerable
                .Range(0, 5)
                .Select(_ =>
                {
                    clock.Restart();
                    solver.Solve(draws, count);
                    return clock.Elapsed.TotalSeconds;
                })
        );
        return (
            compile,
            seconds / count,
            (ode.Steps.NonStiff + ode.Steps.Stiff - before) * (double)model.Options.Width / 5 / count,
            model.StateCount,
            ode.Steps.Stiff > 0
        );
    }

    // Independent multiply-adds on registers, through the product's own compiler.
    private static double PeakOperationsPerSecond()
    {
        const int chains = 12;
        const int rounds = 100_000;
        const int calls = 500;
        var layout = new FrameLayout(Processor.Widest);
        Slot slots = layout.Allocate(chains + 1);
        var code = new KernelBuilder(layout);
        Lanes factor = code.Hold(code.Load(slots + chains));
        Lanes[] sums = [.. Enumerable.Range(0, chains).Select(chain => code.Hold(code.Load(slots + chain)))];
        code.Loop(new(rounds), () => Array.ForEach(sums, sum => code.Assign(sum, factor.MultiplyAdd(factor, sum))));
        foreach ((int chain, Lanes sum) in sums.Index())
        {
            code.Store(slots + chain, sum);
        }

        KernelMethod[] kernel = code.Compile().Entries;
        var frame = new Frame(layout);
        var clock = Stopwatch.StartNew();
        for (int call = 0; call < calls; call++)
        {
            frame.Run(kernel);
        }

        return (double)chains * rounds * calls * frame.LaneCount / clock.Elapsed.TotalSeconds;
    }
}
