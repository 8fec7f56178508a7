using CD8Cluster.Models;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Simulation;

/// <summary>A kind of dynamics, which turns a model into something that can be solved.</summary>
internal interface IDynamics
{
    /// <summary>Its name in a study.</summary>
    string Name { get; }

    /// <summary>
    /// Whether two solves of one draw differ. Each donor is then a realisation of its own, and there is no likelihood.
    /// </summary>
    bool IsRandom => false;

    /// <summary>How many solves one trial may spend, outside any job.</summary>
    int TrialSolves => int.MaxValue;

    /// <summary>What is probably not meant under these dynamics. It throws for a model that they cannot run.</summary>
    IEnumerable<string> Review(OdeModel model) => [];

    /// <summary>
    /// Whether one solve may take an hour, and has no accuracy to choose. Solves are then made one at a time, each is
    /// saved as it ends, and few are spent on anything but the run itself.
    /// </summary>
    bool IsCostly => false;

    /// <summary>
    /// <paramref name="parameters"/> names the values of a draw, in order; it may hold more than the model uses.
    /// </summary>
    ISimulator Compile(OdeModel model, IReadOnlyList<string> parameters, SolverOptions options);
}

/// <summary>
/// A model ready to solve: parameters and a random stream in, outputs at times out. Threads share it.
/// </summary>
internal interface ISimulator
{
    int ParameterCount { get; }

    int StateCount { get; }

    int OutputCount { get; }

    /// <summary>
    /// A cheap stand-in that is good to a few percent at best, or null if there is none. Where it gives a draw up, the
    /// status says nothing about the model.
    /// </summary>
    ISimulator? Rough => null;

    /// <summary>The same code at another accuracy.</summary>
    ISimulator At(Accuracy accuracy);

    /// <summary>
    /// Solvers hold working memory, so keep one for each thread. The times are distinct, ascending, finite and not
    /// negative.
    /// </summary>
    IBatchSolver CreateSolver(IReadOnlyList<double> times);
}

/// <summary>
/// Solves batches of draws on one thread. A draw's result depends on its own parameters and stream alone.
/// </summary>
internal interface IBatchSolver
{
    /// <summary>
    /// <paramref name="parameters"/> holds one draw after another, as many as there are <paramref name="statuses"/>.
    /// </summary>
    void Solve(
        ReadOnlySpan<double> parameters,
        DrawStreams streams,
        Span<SolveStatus> statuses,
        IOutputObserver observer
    );
}

/// <summary>Sees each draw's outputs at each time in turn. Draws interleave in no fixed order.</summary>
internal interface IOutputObserver
{
    /// <summary>Returns <see cref="SolveStatus.Solved"/> to go on; any other status ends the draw with it.</summary>
    SolveStatus Observe(int draw, int timeIndex, ReadOnlySpan<double> outputs);

    /// <summary>
    /// The next time that it needs of this draw, after the given one or after -1; one past the last ends the draw. So
    /// draws with different times share a solver. A solver may still show the times between.
    /// </summary>
    int NextTime(int draw, int timeIndex) => timeIndex + 1;
}
