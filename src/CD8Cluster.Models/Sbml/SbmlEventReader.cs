using System.Xml.Linq;

namespace CD8Cluster.Models.Sbml;

/// <summary>Reads a model's events, once its rules are known, and marks the symbols that they set.</summary>
internal sealed class SbmlEventReader(SbmlModel model, int level)
{
    private readonly SbmlXml xml = model.Xml;

    public List<SbmlEvent> Read(IEnumerable<XElement> elements)
    {
        List<SbmlEvent> events = [.. elements.Select(Read).OfType<SbmlEvent>()];
        if (events.Count > ModelLimits.Events)
        {
            throw events[ModelLimits.Events]
                .At.Error(
                    $"the model has more than {ModelLimits.Events} events, which is the limit. "
                        + "Write a repeated event as one, with a parameter that counts it."
                );
        }

        foreach ((Symbol target, _) in events.SelectMany(each => each.Assignments))
        {
            target.IsSetByEvent = true;
        }

        return events;
    }

    // Null for an event with no trigger, which never fires.
    private SbmlEvent? Read(XElement element)
    {
        List<(Symbol, XElement)> assignments = ReadAssignments(element);
        XElement? trigger = Part(element, "trigger");
        if (trigger is null || model.Formula(trigger) is not { } test)
        {
            return null;
        }

        return new(test, assignments)
        {
            At = xml.Locate(element),
            Delay = model.Formula(Part(element, "delay")),
            Priority = model.Formula(Part(element, "priority")),
            FiresAtStart = !Choice(trigger, "initialValue"),
            IsPersistent = Choice(trigger, "persistent"),
            UsesValuesFromTrigger = Choice(element, "useValuesFromTriggerTime"),
        };
    }

    private List<(Symbol, XElement)> ReadAssignments(XElement element)
    {
        var assignments = new List<(Symbol, XElement)>();
        var seen = new HashSet<Symbol>();
        foreach (XElement assignment in model.Listed(element, "listOfEventAssignments"))
        {
            Symbol target = model.Target(assignment, "variable");
            if (model.Formula(assignment) is not { } formula)
            {
                continue;
            }

            if (target.Definition is { } rule)
            {
                throw xml.Error(
                    assignment,
                    $"'{target.Id}' is given at all times by the formula on line {xml.Locate(rule).Line}, "
                        + "so an event cannot set it. Remove one of them."
                );
            }

            if (!seen.Add(target))
            {
                throw xml.Error(assignment, $"this event already sets '{target.Id}'. Keep one of the assignments.");
            }

            assignments.Add((target, formula));
        }

        return assignments;
    }

    private XElement? Part(XElement element, string name) =>
        xml.AtMostOne(element.Elements(element.Name.Namespace + name));

    // Level 2 takes each of these as true. Level 3 has no defaults, and either guess could change the result.
    private bool Choice(XElement element, string attribute)
    {
        if (element.Attribute(attribute) is not null)
        {
            return xml.Flag(element, attribute);
        }

        return level == 2
            ? true
            : throw xml.Error(
                element,
                $"<{element.Name.LocalName}> needs the attribute '{attribute}' in Level 3. "
                    + $"Add {attribute}=\"true\" for the meaning that it has in Level 2."
            );
    }
}
