using CD8Cluster.Simulation;

namespace CD8Cluster.Storage;

/// <summary>What trial solves showed before a run: how closely to solve each model, and what is doubtful.</summary>
internal sealed record TrialFindings(IReadOnlyDictionary<string, Accuracy> Accuracies, IReadOnlyList<string> Warnings);
