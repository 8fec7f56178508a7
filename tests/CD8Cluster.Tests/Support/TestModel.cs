using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Models.Language;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Ode;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Tests.Support;

internal static class TestModel
{
    public static IModelSource Parse(string text) =>
        new ModelFile(
            new("test.model", text),
            (path, at) => throw at.Error($"there is no file '{path}'."),
            input => throw input.At.Error($"there is no file '{input.Path}'."),
            PriorFamilies.Reader
        );

    public static IModelSource Load(string path)
    {
        var files = new DiskFiles();
        return ModelLoader.Load(files.Open(path, null), files);
    }

    public static CompiledModel Compile(IModelSource source, SolverOptions options) =>
        new(
            source.Build(Bindings.Free(source.Priors)).Equations,
            [.. source.Priors.Select(prior => prior.Name)],
            options
        );

    /// <summary>As a run compiles it, which outputs over an interval need.</summary>
    public static ISimulator Simulator(IModelSource source, SolverOptions options) =>
        Simulators.Compile(
            source.Build(Bindings.Free(source.Priors)).Equations,
            [.. source.Priors.Select(prior => prior.Name)],
            options
        );

    /// <summary>
    /// Solves one draw for each set of values of the model's priors, or a single draw if it has none.
    /// </summary>
    public static TrajectorySolver Solve(
        string text,
        double[] times,
        SolverOptions? options = null,
        params double[][] draws
    )
    {
        var solver = new TrajectorySolver(Compile(Parse(text), options ?? new() { RelativeTolerance = 1e-9 }), times);
        solver.Solve([.. draws.SelectMany(draw => draw)], Math.Max(1, draws.Length));
        return solver;
    }

    public static void AssertClose(double expected, double actual, double relative, string what = "") =>
        Assert.True(
            Math.Abs(actual - expected) <= relative * Math.Abs(expected),
            $"{what}: expected {expected} within {relative} relative, but got {actual}."
        );

    public static (long Resting, long NonStiff, long Stiff) OdeSteps(this TrajectorySolver solver) =>
        ((OdeBatchSolver)solver.Solver).Steps;
}
