namespace CD8Cluster.Models.Language;

internal abstract record Syntax(SourceLocation At);

internal sealed record NumberSyntax(SourceLocation At, double Value) : Syntax(At);

/// <summary>A name, with an index where it is a member of a family or lineage.</summary>
internal sealed record NameSyntax(SourceLocation At, string Name, Syntax? Index = null) : Syntax(At);

/// <summary>A call. Operators are calls too, named by their symbol; "+" takes any number of arguments.</summary>
internal sealed record CallSyntax(SourceLocation At, string Name, IReadOnlyList<Syntax> Args) : Syntax(At);

internal sealed record SumOverSyntax(SourceLocation At, Syntax Term, string Variable, RangeSyntax Range) : Syntax(At);

/// <summary>The value of the <paramref name="Input"/> of that name, from a file.</summary>
internal sealed record TableSyntax(SourceLocation At, string Input, string Path, string? Column, bool IsLinear)
    : Syntax(At);

internal sealed record RangeSyntax(Syntax First, Syntax Last);

internal abstract record Statement(SourceLocation At);

/// <summary>A statement that introduces a name.</summary>
internal abstract record Declaration(SourceLocation At, string Name) : Statement(At);

internal sealed record IncludeStatement(SourceLocation At, string Path) : Statement(At);

internal sealed record PriorDeclaration(SourceLocation At, string Name, Syntax Prior) : Declaration(At, Name);

internal sealed record ValueDeclaration(SourceLocation At, string Name, Syntax Value) : Declaration(At, Name)
{
    /// <summary>The text of the value, for messages.</summary>
    public string Written { get; init; } = "...";
}

/// <summary>One species, or a family of them where there is a range.</summary>
internal sealed record SpeciesDeclaration(SourceLocation At, string Name, RangeSyntax? Range) : Declaration(At, Name);

/// <summary>A species or family by name, one member of a family, or a new family where there is a range.</summary>
internal sealed record LineagePart(NameSyntax Species, RangeSyntax? Range);

internal sealed record LineageDeclaration(SourceLocation At, string Name, IReadOnlyList<LineagePart> Parts)
    : Declaration(At, Name);

internal sealed record FunctionDeclaration(
    SourceLocation At,
    string Name,
    IReadOnlyList<string> Parameters,
    Syntax Body
) : Declaration(At, Name);

internal sealed record ProcessDeclaration(
    SourceLocation At,
    string Name,
    IReadOnlyList<string> Parameters,
    IReadOnlyList<Statement> Body
) : Declaration(At, Name);

internal sealed record OutputStatement(SourceLocation At, string Name) : Statement(At);

internal sealed record ResolutionStatement(SourceLocation At, Syntax Amount) : Statement(At);

internal sealed record SteadyStartStatement(SourceLocation At, IReadOnlyList<ValueDeclaration> Resting) : Statement(At);

internal sealed record StartValueStatement(SourceLocation At, NameSyntax Species, Syntax Value) : Statement(At);

internal sealed record DerivativeStatement(SourceLocation At, NameSyntax Species, Syntax Rate) : Statement(At);

internal sealed record ReactionTerm(double Count, NameSyntax Species);

/// <summary>Reactants have negative counts.</summary>
internal sealed record ReactionStatement(SourceLocation At, IReadOnlyList<ReactionTerm> Terms, Syntax Rate)
    : Statement(At);

internal sealed record ForStatement(
    SourceLocation At,
    string Variable,
    RangeSyntax Range,
    IReadOnlyList<Statement> Body
) : Statement(At);

internal sealed record ProcessCallStatement(SourceLocation At, CallSyntax Call) : Statement(At);
