using CD8Cluster.Models;

namespace CD8Cluster.Simulation.External;

/// <summary>
/// The user's own program, in place of equations. The states of its model are the program's outputs, and
/// <see cref="OdeModel.Arguments"/> are what it is sent.
/// </summary>
/// <param name="Command">What the study names.</param>
/// <param name="Host">Null where this process may not run it.</param>
/// <param name="Timeout">For one request.</param>
/// <param name="IsRandom">False where the study says that it is deterministic.</param>
internal sealed record ProgramDynamics(ProgramCommand Command, ProgramHost? Host, TimeSpan Timeout, bool IsRandom)
    : IDynamics
{
    /// <summary>The input of a solve that holds its place among the <see cref="Subjects"/>.</summary>
    public const string SubjectInput = "#subject";

    public string Name => "program";

    public bool IsCostly => true;

    public int TrialSolves { get; init; } = 8;

    /// <summary>Why there is no host, if there is none.</summary>
    public string Refusal { get; init; } = "";

    public IReadOnlyList<SubjectLabel> Subjects { get; init; } = [];

    public ProgramHost RequireHost() => Host ?? throw new NotAllowedException(Refusal);

    public ISimulator Compile(OdeModel model, IReadOnlyList<string> parameters, SolverOptions options) =>
        new ProgramSimulator(this, model, parameters);
}

/// <summary>This process is sound, but may not run a program. Another may.</summary>
internal sealed class NotAllowedException(string reason) : Exception(reason);
