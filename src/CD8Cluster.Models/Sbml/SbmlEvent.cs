using System.Xml.Linq;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models.Sbml;

/// <summary>An event as the file gives it. See <see cref="ModelEvent"/> for what each part means.</summary>
internal sealed record SbmlEvent(XElement Trigger, IReadOnlyList<(Symbol Target, XElement Formula)> Assignments)
{
    public required SourceLocation At { get; init; }

    public required XElement? Delay { get; init; }

    public required XElement? Priority { get; init; }

    public required bool FiresAtStart { get; init; }

    public required bool IsPersistent { get; init; }

    public required bool UsesValuesFromTrigger { get; init; }

    public ModelEvent Build(SymbolValues values, IEnumerable<Symbol> states) =>
        new(
            values.Read(Trigger),
            [.. Assignments.Select(each => new EventAssignment(each.Target.Id, values.Read(each.Formula)))]
        )
        {
            Delay = Delay is null ? Expr.Zero : values.Read(Delay),
            Priority = Priority is null ? null : values.Read(Priority),
            FiresAtStart = FiresAtStart,
            IsPersistent = IsPersistent,
            UsesValuesFromTrigger = UsesValuesFromTrigger,
            Rescalings = [.. Rescalings(values, states.OfType<Species>())],
        };

    // In SBML a concentration that is assigned sets an amount, at the size that its compartment has just before the
    // change; and a compartment that is resized keeps the amounts in it.
    private IEnumerable<Rescaling> Rescalings(SymbolValues values, IEnumerable<Species> states)
    {
        HashSet<Symbol> targets = [.. Assignments.Select(each => each.Target)];
        foreach (Species species in states.Where(species => species.IsConcentration))
        {
            if (species.IsDiluted && targets.Contains(species))
            {
                yield return new(species.Id, values.Size(species), Expr.One);
            }
            else if (!species.IsDiluted && targets.Contains(species.Compartment!))
            {
                yield return new(species.Id, values.Size(species), values.Size(species));
            }
        }
    }
}
