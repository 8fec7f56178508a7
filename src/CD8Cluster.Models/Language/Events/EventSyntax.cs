namespace CD8Cluster.Models.Language.Events;

/// <summary>The <paramref name="Body"/> holds assignments, and loops of them.</summary>
internal sealed record EventStatement(SourceLocation At, Timing Timing, IReadOnlyList<Statement> Body) : Statement(At);

/// <summary>x += 1 is held as x = x + 1.</summary>
internal sealed record AssignmentStatement(SourceLocation At, NameSyntax Target, Syntax Value) : Statement(At);

/// <summary>When an event acts.</summary>
internal abstract record Timing;

internal sealed record ListedTiming(IReadOnlyList<Syntax> Times) : Timing;

internal sealed record PeriodicTiming(Syntax Period, Syntax? First, Syntax? Last) : Timing;

internal sealed record TestedTiming(Syntax Test) : Timing;
