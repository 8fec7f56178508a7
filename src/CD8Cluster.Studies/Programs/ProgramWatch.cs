using CD8Cluster.Inference;
using CD8Cluster.Simulation.External;

namespace CD8Cluster.Studies.Programs;

/// <summary>
/// Keeps a broken program from passing for a run of failed draws. Before its first failure is reported, and again after
/// many in a row, it must show that it can serve some draw on this machine. The threads of one job share this.
/// </summary>
internal sealed class ProgramWatch(StudyModel model, ProgramDynamics program, bool usesLikelihood)
{
    private const int MaxFailuresInRow = 20;

    private readonly Lock gate = new();
    private readonly ProgramHost host = program.RequireHost();

    // A study without data has no draw to try.
    private readonly ProgramTrial? trial = model.Problem.Experiments.Count > 0 ? new(model, program) : null;
    private BadInputException? refusal;
    private int failuresInRow;

    private bool IsInDoubt => !host.IsProven || failuresInRow >= MaxFailuresInRow;

    /// <summary>Call it after each draw. It throws if the draws of this job cannot be trusted.</summary>
    public void Note(bool hasFailed, CancellationToken stop)
    {
        failuresInRow = hasFailed ? Interlocked.Increment(ref failuresInRow) : 0;

        // A likelihood is wrong unless the program is as deterministic as it is said to be, which takes a trial.
        host.IsProven |= !hasFailed && !usesLikelihood;
        if (trial is null || (refusal is null && !IsInDoubt))
        {
            return;
        }

        lock (gate)
        {
            try
            {
                if (refusal is null && IsInDoubt)
                {
                    trial.RequireAnswer(stop);
                    _ = usesLikelihood ? trial.QuestionSeed(stop) : null;
                    failuresInRow = 0;
                }
            }
            catch (BadInputException error)
            {
                refusal = error;
            }

            if (refusal is not null)
            {
                throw refusal;
            }
        }
    }
}
