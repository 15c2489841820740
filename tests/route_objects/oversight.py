def objects(town, **given):
    return {}, {("oversight:",): [town.pk]}
