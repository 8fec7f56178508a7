using System.Xml.Linq;

namespace CD8Cluster.Models.Sbml;

internal enum SymbolKind
{
    Species,
    Parameter,
    Compartment,
    LocalParameter,
    Stoichiometry,
    Reaction,
}

/// <summary>Anything in an SBML model that has a value. Each formula is the MathML element inside its math.</summary>
internal class Symbol(string id, SymbolKind kind, SourceLocation at)
{
    public string Id => id;

    public SymbolKind Kind => kind;

    public SourceLocation At => at;

    /// <summary>
    /// The value, size, stoichiometry, initial amount or initial concentration that its own element gives.
    /// </summary>
    public double? Declared { get; init; }

    public XElement? InitialAssignment { get; set; }

    /// <summary>What it equals at all times: an assignment rule, a stoichiometryMath or a kinetic law.</summary>
    public XElement? Definition { get; set; }

    public XElement? RateRule { get; set; }

    /// <summary>The names that hide the model's own inside <see cref="Definition"/>.</summary>
    public Dictionary<string, Symbol> Locals { get; } = [];

    public bool HasRule => Definition is not null || RateRule is not null;

    public bool IsSetByEvent { get; set; }

    /// <summary>Whether something other than a reaction can change it.</summary>
    public bool IsDriven => HasRule || IsSetByEvent;

    public bool HasValue => Declared is not null || InitialAssignment is not null || Definition is not null;
}

internal sealed class Species(string id, SourceLocation at) : Symbol(id, SymbolKind.Species, at)
{
    /// <summary>Null in a compartment of no dimensions, which has no size.</summary>
    public required Symbol? Compartment { get; init; }

    /// <summary>Whether its id stands for a concentration in formulas, and not an amount.</summary>
    public required bool IsConcentration { get; init; }

    public required bool IsDeclaredAsConcentration { get; init; }

    /// <summary>A boundary or constant species, which reactions leave alone.</summary>
    public required bool IsHeld { get; init; }

    public required Symbol? ConversionFactor { get; init; }

    public List<(Symbol Reaction, Symbol Stoichiometry, int Sign)> Changes { get; } = [];

    /// <summary>Its concentration changes with its compartment's size, so the solver follows its amount.</summary>
    public bool IsDiluted => IsConcentration && !HasRule && Compartment!.IsDriven;
}
