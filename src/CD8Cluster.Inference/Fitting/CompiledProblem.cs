using CD8Cluster.Inference.Priors;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Fitting;

/// <summary>A problem ready to solve. Threads share it.</summary>
internal sealed record CompiledProblem(
    Problem Problem,
    JointPrior Prior,
    IReadOnlyList<SharedSimulator> Simulators,
    IReadOnlyList<CompiledSubject> Subjects
)
{
    public IEnumerable<DataGroup> Groups => Subjects.SelectMany(subject => subject.Groups).SelectMany(groups => groups);

    /// <summary>All the data on the scale of the distance, group after group.</summary>
    public double[] Data => [.. Groups.SelectMany(group => group.Data)];

    public static CompiledProblem Compile(Problem problem, SolverOptions options) =>
        new ProblemCompiler(problem, options).Compile();

    public CompiledProblem At(Accuracy accuracy) =>
        this with
        {
            Simulators = [.. Simulators.Select(shared => shared with { Simulator = shared.Simulator.At(accuracy) })],
        };

    /// <summary>The same design with other values, laid out like <see cref="Data"/>.</summary>
    public CompiledProblem With(double[] data) =>
        this with
        {
            Subjects = [.. Subjects.Select(subject => subject.With(data))],
        };

    /// <summary>One for each simulator, for one thread.</summary>
    public IBatchSolver[] CreateSolvers() =>
        [.. Simulators.Select(shared => shared.Simulator.CreateSolver(shared.Times))];
}
