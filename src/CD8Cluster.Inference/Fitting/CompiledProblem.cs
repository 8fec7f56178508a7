using CD8Cluster.Inference.Distances;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Fitting;

/// <summary>
/// The place, among all the data, of the measurements of one series at one time by donors who are alike. It is one
/// group, unless each donor is a realisation of its own.
/// </summary>
internal readonly record struct DataPool(int Offset, int Length);

/// <summary>A problem ready to solve. Threads share it.</summary>
internal sealed record CompiledProblem(
    Problem Problem,
    JointPrior Prior,
    IReadOnlyList<SharedSimulator> Simulators,
    IReadOnlyList<CompiledSubject> Subjects,
    IReadOnlyList<DataPool> Pools,
    IDynamics Dynamics
)
{
    public IEnumerable<DataGroup> Groups => Subjects.SelectMany(subject => subject.Groups).SelectMany(groups => groups);

    /// <summary>All the data on the scale of the distance, each group at its offset.</summary>
    public double[] Data => [.. Groups.OrderBy(group => group.Offset).SelectMany(group => group.Data)];

    /// <summary>How many draws one trial may solve.</summary>
    public int TrialDraws => Math.Max(1, Dynamics.TrialSolves / Math.Max(1, Subjects.Count));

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

    /// <summary>Puts values laid out like <see cref="Data"/> into the form in which they are compared.</summary>
    public void Arrange(IDistance distance, Span<double> data)
    {
        foreach (DataPool pool in Pools)
        {
            distance.Arrange(data.Slice(pool.Offset, pool.Length));
        }
    }

    /// <summary>One for each simulator, for one thread.</summary>
    public IBatchSolver[] CreateSolvers() =>
        [.. Simulators.Select(shared => shared.Simulator.CreateSolver(shared.Times))];
}
