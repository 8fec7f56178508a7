using System.Diagnostics;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.External;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Studies.Programs;

/// <summary>Tries a model's program on a few prior draws, which are the same for every seed of the study.</summary>
internal sealed class ProgramTrial(StudyModel model, ProgramDynamics program)
{
    // It is given up after this many failures or, where failing takes time, after a few.
    private const int ManyFailures = 300;
    private const int FewFailures = 20;
    private const int FewTimeouts = 3;

    private const int MinSeedRounds = 4;
    private const int MaxSeedRounds = 32;

    // A threaded library may add in any order.
    private const double Rounding = 1e-9;

    private static readonly TimeSpan FailingTime = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan SeedTime = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan ExtraAnswerTime = TimeSpan.FromMilliseconds(20);
    private static readonly StreamKey Key = StreamKey.For(0, "", "program trial");

    private readonly CompiledProblem problem = model.Compiled;
    private readonly ProgramHost host = program.RequireHost();
    private int answered;

    /// <summary>What one request took, once the program had started.</summary>
    public TimeSpan RequestTime { get; private set; } = TimeSpan.MaxValue;

    /// <summary>Throws unless it serves some draw, for every donor and condition.</summary>
    public void RequireAnswer(CancellationToken stop, Action? onFailure = null)
    {
        using var turn = new ProgramTurn(stop);
        var evaluator = new PredictionEvaluator(problem);
        evaluator.Reserve(1);
        var clock = Stopwatch.StartNew();
        List<SolveStatus> failures = [];
        for (int draw = answered; !IsHopeless(failures, clock.Elapsed); draw++)
        {
            Sample(draw, evaluator.Parameters(0));
            evaluator.Evaluate(1, new(Key, draw));
            if (!evaluator.Status(0).IsFailure())
            {
                Thread.Sleep(host.IsProven ? TimeSpan.Zero : ExtraAnswerTime);
                host.RequireSilence();
                host.IsProven = true;
                answered = draw;
                return;
            }

            failures.Add(evaluator.Status(0));
            onFailure?.Invoke();
        }

        SolveStatus commonest = failures.CountBy(status => status).MaxBy(kind => kind.Value).Key;
        string example = turn.Complaints.FirstOrDefault(complaint => complaint.Status == commonest)?.Text
            ?? $"{commonest.Remedy()}.";
        throw program.Command.Error(
            $"failed for all of {failures.Count} trial draws, mostly with {commonest.Key()}. Mend it, or narrow the "
                + $"priors. {example}"
        );
    }

    /// <summary>
    /// A warning if its answers do not follow from the seed. Throws if it is said to be deterministic and is not.
    /// </summary>
    public string? QuestionSeed(CancellationToken stop)
    {
        using var turn = new ProgramTurn(stop);
        var clock = Stopwatch.StartNew();
        bool differs = false;
        int rounds = 0;
        for (int draw = answered; draw < answered + (differs ? MinSeedRounds : MaxSeedRounds); draw++)
        {
            if (Ask(draw, round: 0) is { } first && Ask(draw, round: 1) is { } other)
            {
                rounds++;
                differs |= !AreAlike(first, other);
                if (differs && !model.IsRandom)
                {
                    throw program.Command.Error(
                        "is said to be deterministic, but gave two answers for the same parameters. "
                            + "Remove deterministic = true."
                    );
                }

                if (model.IsRandom && Ask(draw, round: 0) is { } again && !AreAlike(first, again))
                {
                    return "its program ignores the seed: it gave two answers to the same request, so the run cannot "
                        + "be repeated. Start all its random numbers from the seed of each request.";
                }
            }

            if (clock.Elapsed > SeedTime)
            {
                break;
            }
        }

        return differs || rounds == 0 || !model.IsRandom
            ? null
            : "its program ignores the seed: other seeds gave the same answers. If it is random, start its random "
                + "numbers from the seed of each request, or the posterior is wrong. If not, add deterministic = true.";
    }

    private static bool IsHopeless(List<SolveStatus> failures, TimeSpan spent) =>
        failures.Count >= ManyFailures
        || (
            spent > FailingTime
            && (
                failures.Count >= FewFailures
                || failures.Count(status => status == SolveStatus.ProgramTimeout) >= FewTimeouts
            )
        );

    private static bool AreAlike(double[] first, double[] second) =>
        first
            .Zip(second)
            .All(pair =>
                pair.First.Equals(pair.Second) || Math.Abs(pair.First - pair.Second) <= Rounding * Math.Abs(pair.First)
            );

    // Each odd draw mirrors the one before, since a program may fail on one side of the prior alone.
    private void Sample(int draw, Span<double> parameters)
    {
        RandomStream random = Key.Stream(draw / 2);
        double[] scores = new double[parameters.Length];
        foreach (ref double score in scores.AsSpan())
        {
            score = draw % 2 == 0 ? random.NextNormal() : -random.NextNormal();
        }

        problem.Prior.FromNormal(scores, parameters);
    }

    // What is observed of the first subject, or null if the request fails. Round 0 has the seed that was first tried.
    private double[]? Ask(int draw, int round)
    {
        CompiledSubject subject = problem.Subjects[0];
        (ISimulator simulator, double[] allTimes) = problem.Simulators[subject.Simulator];
        double[] parameters = new double[problem.Prior.Count];
        double[] inputs = new double[simulator.ParameterCount];
        Sample(draw, parameters);
        subject.WriteInputs(problem.Prior, parameters, inputs);

        var solver = new TrajectorySolver(simulator, [.. subject.Stops.Select(stop => allTimes[stop])]);
        long started = Stopwatch.GetTimestamp();
        solver.Solve(inputs, 1, new(round == 0 ? Key : Key.Fork(round), draw));
        if (solver.Status(0).IsFailure())
        {
            return null;
        }

        RequestTime = Stopwatch.GetElapsedTime(started);
        return [.. subject.Stops.SelectMany((_, time) => solver.Outputs(0, time).ToArray())];
    }
}
