using CD8Cluster.Inference;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Simulation.External;
using CD8Cluster.Studies.Programs;

namespace CD8Cluster.Runs.Trials;

/// <summary>The trial of a model that is a program, cut to the time that there is.</summary>
internal static class ProgramCheck
{
    /// <summary>How long a run waits for it. A slow program is watched as it works instead.</summary>
    public static readonly TimeSpan RunPatience = TimeSpan.FromSeconds(8);

    private const int ManySolves = 400;

    private static readonly TimeSpan QuickRequest = TimeSpan.FromMilliseconds(2);
    private static readonly TimeSpan ManySolvesTime = TimeSpan.FromSeconds(2);

    /// <param name="model">Its dynamics are the <paramref name="program"/>.</param>
    /// <param name="program">It must be open.</param>
    /// <param name="patience">Zero where this process is not to run it.</param>
    /// <param name="warn">Hears of doubts.</param>
    /// <param name="question">Checks that take many solves, and so are made only of a quick program.</param>
    public static void Run(
        StudyModel model,
        ProgramDynamics program,
        TimeSpan patience,
        Action<string> warn,
        Action<CompiledProblem> question
    )
    {
        var trial = new ProgramTrial(model, program);
        if (!Within(patience, Try))
        {
            string reason = patience == TimeSpan.Zero ? "is left to the workers" : "is slow";
            string notice =
                $"its program {reason}, so the run starts without a full trial. "
                + "`cd8 check` makes one, and tests its use of the seed.";
            program.RequireHost().Say(notice);
        }
        else if (trial.RequestTime < QuickRequest)
        {
            Within(ManySolvesTime, _ =>
                question(model.Compiled with { Dynamics = program with { TrialSolves = ManySolves } })
            );
        }

        void Try(CancellationTokenSource stop)
        {
            // A program that keeps failing is followed to a verdict, before it can leave a folder behind.
            trial.RequireAnswer(stop.Token, onFailure: () => stop.CancelAfter(patience));
            if (trial.QuestionSeed(stop.Token) is { } doubt)
            {
                warn($"{model.Name}: {doubt}");
            }
        }
    }

    // False if the time ran out.
    private static bool Within(TimeSpan time, Action<CancellationTokenSource> work)
    {
        using var stop = new CancellationTokenSource(time);
        using var turn = new ProgramTurn(stop.Token);
        try
        {
            stop.Token.ThrowIfCancellationRequested();
            work(stop);
            return true;
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            return false;
        }
    }
}
